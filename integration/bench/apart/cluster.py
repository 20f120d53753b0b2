"""Runs `cpm` across five network namespaces: cluster.py MR JOB GRAPH. Prints each run as JSON."""

import json
import os
import secrets
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from ..harness import digest
from .relay import Relay

STORE_PORT, MASTER_PORT = 9000, 7070
WORKERS = 3
CUT_AFTER_SECONDS = 1.5
#: Longer than a master waits for a worker.
CUT_SECONDS = 15
TOKEN = secrets.token_hex(16)


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, stdout=sys.stderr)


class Host:
    """A namespace with one link to the hub, and a directory. The hub routes nothing."""

    def __init__(self, number: int, processes: ExitStack) -> None:
        self.processes = processes
        self.link, self.address = f"host{number}", f"10.0.{number}.2"
        hub = f"10.0.{number}.1"
        holder = self.keep(["unshare", "--net", "sh", "-c", "echo up >&2; exec cat"], "up")
        self.inside = ["nsenter", "--target", str(holder), "--net"]
        run("ip", "link", "add", self.link, "type", "veth", "peer", "eth0", "netns", holder)
        run("ip", "address", "add", f"{hub}/24", "dev", self.link)
        run(*self.inside, "ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        run(*self.inside, "ip", "link", "set", "eth0", "up")
        self.set_link("up")

        self.home = Path(self.link).absolute()
        self.home.mkdir()
        (self.home / "site.toml").write_text(
            f"store.volumes = ['{os.environ['S3_URL']}/mr']\n"
            f"store.s3 = {{ endpoint = 'http://{hub}:{STORE_PORT}', allow_http = true }}\n"
            f"engine = {{ kind = 'workers', master = 'http://{hub}:{MASTER_PORT}' }}\n"
        )

    def keep(self, command: list[str], marker: str) -> int:
        """Starts a process that lasts to the end, and waits for it to print `marker`."""
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.processes.enter_context(process)
        self.processes.callback(process.kill)
        assert process.stderr
        next(line for line in process.stderr if marker in line)
        return process.pid

    def mr(self, *arguments: object) -> list[str]:
        variables = [
            f"MR_HOME={self.home}",
            f"MR_CONFIG={self.home}/site.toml",
            f"MR_TOKEN={TOKEN}",
        ]
        return [*self.inside, "env", *variables, sys.argv[1], *map(str, arguments)]

    def set_link(self, state: str) -> None:
        run("ip", "link", "set", self.link, state)

    def lose_link_for_a_while(self) -> None:
        time.sleep(CUT_AFTER_SECONDS)
        self.set_link("down")
        time.sleep(CUT_SECONDS)
        self.set_link("up")


def measure(driver: Host, store: Relay, links: str) -> None:
    out = driver.home / "out"
    flags = ["--set=k=4", "--no-cache", "-i", "dfs:///edges", "-o", out]
    earlier_requests, started = store.requests, time.perf_counter()
    run(*driver.mr("submit", sys.argv[2], *flags))
    figures = {
        "seconds": time.perf_counter() - started,
        "requests": store.requests - earlier_requests,
    }
    print(json.dumps({"links": links, "digest": digest(out / "communities.txt"), **figures}))


def main() -> None:
    with ExitStack() as processes:
        master, driver, *workers = (Host(number, processes) for number in range(2 + WORKERS))
        store_port = int(os.environ["AWS_ENDPOINT_URL"].rsplit(":", 1)[1])
        store = Relay(STORE_PORT, "127.0.0.1", store_port)
        Relay(MASTER_PORT, master.address, MASTER_PORT)
        master.keep(master.mr("master", "--listen", f"{master.address}:{MASTER_PORT}"), "listening")
        for worker in workers:
            worker.keep(worker.mr("worker", "--slots", 1), "has joined")
        run(*driver.mr("dfs", "put", sys.argv[3], "/edges"))

        measure(driver, store, "20 ms each way")
        for name, host in [("a worker", workers[0]), ("the driver", driver)]:
            cut = threading.Thread(target=host.lose_link_for_a_while)
            cut.start()
            measure(driver, store, f"and {name} cut off for {CUT_SECONDS} s")
            cut.join()


main()
