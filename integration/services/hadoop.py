"""What HDFS and YARN share: Hadoop's jars from Maven Central, and its configuration files."""

import hashlib
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape

from daemons import ServiceError, Site, tools

POM = Path(__file__).parent / "pom.xml"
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
def jars() -> Path:
    directory = tools() / f"hadoop-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not directory.exists():
        tools().mkdir(parents=True, exist_ok=True)
        # Renamed when it is whole, so that an interrupted download is not taken for one.
        with tempfile.TemporaryDirectory(dir=tools()) as staging:
            maven = ["mvn", "--quiet", "--batch-mode", "--file", str(POM), COPY_JARS]
            done = subprocess.run(
                [*maven, f"-DoutputDirectory={staging}/jars"], capture_output=True, text=True
            )
            if done.returncode:
                raise ServiceError(f"Maven could not fetch Hadoop:\n{done.stdout}{done.stderr}")
            if not directory.exists():
                Path(staging, "jars").rename(directory)
    return directory


def java(site: Site, *flags: str) -> list[str]:
    """A command line, up to the name of the class."""
    classes = f"{site.home_of('hadoop-conf')}:{jars()}/*"
    return ["java", *JVM_FLAGS, f"-Djava.io.tmpdir={site.home_of('tmp')}", *flags, "-cp", classes]


def configure(site: Site, file: str, properties: dict[str, object]) -> None:
    """Adds to one of the files in HADOOP_CONF_DIR."""
    known = site.hadoop_files.setdefault(file, {})
    known |= properties
    lines = [
        f"  <property><name>{name}</name><value>{escape(str(value))}</value></property>\n"
        for name, value in known.items()
    ]
    directory = site.home_of("hadoop-conf")
    (directory / file).write_text(f"<configuration>\n{''.join(lines)}</configuration>\n")
    site.environment["HADOOP_CONF_DIR"] = str(directory)


def start(site: Site, name: str, main_class: str, own: dict[str, object]) -> None:
    """Starts a daemon with some properties of its own."""
    flags = [f"-D{key}={value}" for key, value in own.items()]
    site.start(name, [*java(site), main_class, *flags])
