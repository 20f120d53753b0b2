"""What HDFS and YARN share: Hadoop's classes, and its configuration files."""

from xml.sax.saxutils import escape

from daemons import Site
from jvm import JVM_FLAGS, jars


def java(site: Site, *flags: str) -> list[str]:
    """A command line, up to the name of the class."""
    classes = f"{site.home_of('hadoop-conf')}:{jars('hadoop')}/*"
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
