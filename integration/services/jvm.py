"""What the services in Java share: their jars from Maven Central, and how a JVM is started."""

import hashlib
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from daemons import ServiceError, tools

COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies"
#: Many small JVMs share few cores, so none gets the optimising compiler.
JVM_FLAGS = [
    "-Xmx512m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    "-Djava.net.preferIPv4Stack=true",
    "--add-opens=java.base/java.lang=ALL-UNNAMED",
]


@cache
def jars(name: str) -> Path:
    """The directory with all that `jars/NAME.xml` names."""
    pom = Path(__file__).parent / "jars" / f"{name}.xml"
    directory = tools() / f"{name}-{hashlib.sha256(pom.read_bytes()).hexdigest()[:12]}"
    if not directory.exists():
        tools().mkdir(parents=True, exist_ok=True)
        # Renamed when it is whole, so that an interrupted download is not taken for one.
        with tempfile.TemporaryDirectory(dir=tools()) as staging:
            maven = ["mvn", "--quiet", "--batch-mode", "--file", str(pom), COPY_JARS]
            done = subprocess.run(
                [*maven, f"-DoutputDirectory={staging}/jars"], capture_output=True, text=True
            )
            if done.returncode:
                raise ServiceError(f"Maven could not fetch {name}:\n{done.stdout}{done.stderr}")
            if not directory.exists():
                Path(staging, "jars").rename(directory)
    return directory
