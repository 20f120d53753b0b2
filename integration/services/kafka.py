"""One Kafka broker, which is its own controller and makes topics on demand.

It listens three times: in plain text, with SASL over TLS, and with TLS that wants a certificate.
"""

import base64
import secrets
import shlex
import socket
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

from daemons import LOOPBACK, ServiceError, Site
from jvm import JVM_FLAGS, jars

USER = "analyst"
#: Each command that the user gets, with its class.
TOOLS = {
    "kafka-console-producer": "ConsoleProducer",
    "kafka-topics": "TopicCommand",
    "kafka-delete-records": "DeleteRecordsCommand",
}
LOGIN = "org.apache.kafka.common.security.{} required {};"


def java(site: Site, log_level: str) -> list[str]:
    """A command line, up to the name of the class."""
    flags = [
        f"-Djava.io.tmpdir={site.home_of('tmp')}",
        f"-Dorg.slf4j.simpleLogger.defaultLogLevel={log_level}",
    ]
    return ["java", *JVM_FLAGS, *flags, "-cp", f"{jars('kafka')}/*"]


def run(command: list[str], home: Path) -> None:
    done = subprocess.run(command, cwd=home, capture_output=True, text=True)
    if done.returncode:
        raise ServiceError(f"kafka could not be set up:\n{done.stdout}{done.stderr}")


def make_certificates(home: Path) -> None:
    """Writes `ca.pem`, and `key.pem` and `certificate.pem` for both the broker and its clients."""
    new = "openssl req -x509 -newkey rsa:2048 -nodes -days 2"
    run(f"{new} -subj /CN=ca -keyout ca.key -out ca.pem".split(), home)
    signed = (
        f"{new} -subj /CN=loopback -keyout key.pem -out certificate.pem -CA ca.pem -CAkey ca.key"
        f" -addext subjectAltName=IP:{LOOPBACK} -addext basicConstraints=CA:FALSE"
    )
    run(signed.split(), home)
    both = (home / "key.pem").read_text() + (home / "certificate.pem").read_text()
    (home / "keystore.pem").write_text(both)


def properties(home: Path, addresses: dict[str, str], password: str) -> dict[str, object]:
    listeners = {name: f"{name}://{address}" for name, address in addresses.items()}
    login = "listener.name.sasl_ssl.{}.sasl.jaas.config"
    scram = LOGIN.format("scram.ScramLoginModule", "")
    return {
        "process.roles": "broker,controller",
        "node.id": 1,
        "controller.quorum.voters": f"1@{addresses['CONTROLLER']}",
        "controller.listener.names": "CONTROLLER",
        "listeners": ",".join(listeners.values()),
        "advertised.listeners": ",".join(listeners.values()),
        "listener.security.protocol.map": (
            "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL"
        ),
        "log.dirs": home / "data",
        "offsets.topic.replication.factor": 1,
        "offsets.topic.num.partitions": 1,
        "transaction.state.log.replication.factor": 1,
        "transaction.state.log.min.isr": 1,
        "transaction.state.log.num.partitions": 1,
        "group.initial.rebalance.delay.ms": 0,
        # A broker that was killed may come back only when its session has ended.
        "broker.heartbeat.interval.ms": 500,
        "broker.session.timeout.ms": 3000,
        "log.cleaner.dedupe.buffer.size": 8 << 20,
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": home / "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": home / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        login.format("plain"): LOGIN.format("plain.PlainLoginModule", f'user_{USER}="{password}"'),
        login.format("scram-sha-256"): scram,
        login.format("scram-sha-512"): scram,
    }


def answers(port: int) -> bool:
    """Whether the broker answers a request for the versions that it speaks."""
    request = bytes.fromhex("0000000a 0012 0000 00000001 0000")
    with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1) as connection:
        connection.sendall(request)
        return bool(connection.recv(1))
    return False


def start(site: Site) -> None:
    home = site.home_of("kafka")
    ports = {name: site.free_port() for name in ["PLAINTEXT", "SASL_SSL", "SSL", "CONTROLLER"]}
    addresses = {name: f"{LOOPBACK}:{port}" for name, port in ports.items()}
    password = secrets.token_hex(12)
    make_certificates(home)
    lines = [f"{key}={value}\n" for key, value in properties(home, addresses, password).items()]
    (home / "server.properties").write_text("".join(lines))

    cluster = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
    users = [
        f"--add-scram=SCRAM-SHA-{bits}=[name={USER},password={password}]" for bits in (256, 512)
    ]
    storage = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster}"]
    run([*java(site, "warn"), *storage, "--config=server.properties", *users], home)
    site.start("kafka", [*java(site, "info"), "kafka.Kafka", "server.properties"])
    site.wait_until(lambda: answers(ports["PLAINTEXT"]), "kafka")

    for name, tool in TOOLS.items():
        command = [*java(site, "error"), f"org.apache.kafka.tools.{tool}"]
        server = f"--bootstrap-server {addresses['PLAINTEXT']}"
        site.add_command(name, f'exec {shlex.join(command)} {server} "$@"')
    site.environment |= {
        "KAFKA_BROKERS": addresses["PLAINTEXT"],
        "KAFKA_SASL_SSL_BROKERS": addresses["SASL_SSL"],
        "KAFKA_SSL_BROKERS": addresses["SSL"],
        "KAFKA_SASL_USERNAME": USER,
        "KAFKA_SASL_PASSWORD": password,
        "KAFKA_SSL_CA_LOCATION": str(home / "ca.pem"),
    }
