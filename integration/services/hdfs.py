"""HDFS from Hadoop's own daemons, each in a process of its own, with three DataNodes."""

import getpass
import json
import shlex
import shutil
import subprocess

import hadoop
from daemons import LOOPBACK, ServiceError, Site
from web import fetch

DATANODES = 3
NAMESERVICE = "trial"
#: The second is the standby, and the third an observer.
NAMENODES = ["namenode-1", "namenode-2", "namenode-3"]
SERVER = "org.apache.hadoop.hdfs.server"
NAMENODE = f"{SERVER}.namenode.NameNode"
#: The subcommands of `hdfs`.
TOOLS = {
    "dfs": "org.apache.hadoop.fs.FsShell",
    "dfsadmin": "org.apache.hadoop.hdfs.tools.DFSAdmin",
    "fsck": "org.apache.hadoop.hdfs.tools.DFSck",
    "haadmin": "org.apache.hadoop.hdfs.tools.DFSHAAdmin",
}


def start(site: Site) -> None:
    address, web_port = f"{LOOPBACK}:{site.free_port()}", site.free_port()
    own = {
        "dfs.namenode.http-address": f"{LOOPBACK}:{web_port}",
        "dfs.namenode.name.dir": (site.home_of("namenode") / "names").as_uri(),
    }
    prepare(site, f"hdfs://{address}", dict(own))
    run(site, *hadoop.java(site), NAMENODE, "-format")
    hadoop.start(site, "namenode", NAMENODE, {})
    start_datanodes(site, "namenode", web_port)
    make_home(site)


def start_highly_available(site: Site) -> None:
    """Clients are told to read from the observer, which lags behind the writes."""
    journal, journal_web_port = f"{LOOPBACK}:{site.free_port()}", site.free_port()
    web_ports = {name: site.free_port() for name in NAMENODES}
    own: dict[str, object] = {
        "dfs.nameservices": NAMESERVICE,
        f"dfs.ha.namenodes.{NAMESERVICE}": ",".join(NAMENODES),
        f"dfs.client.failover.proxy.provider.{NAMESERVICE}": (
            f"{SERVER}.namenode.ha.ObserverReadProxyProvider"
        ),
        "dfs.namenode.state.context.enabled": "true",
        "dfs.ha.tail-edits.in-progress": "true",
        "dfs.ha.tail-edits.period": "500ms",
        "dfs.namenode.shared.edits.dir": f"qjournal://{journal}/{NAMESERVICE}",
        "dfs.journalnode.rpc-address": journal,
        "dfs.journalnode.http-address": f"{LOOPBACK}:{journal_web_port}",
        "dfs.journalnode.edits.dir": site.home_of("journalnode") / "edits",
    }
    for name, web_port in web_ports.items():
        node = f"{NAMESERVICE}.{name}"
        own[f"dfs.namenode.rpc-address.{node}"] = f"{LOOPBACK}:{site.free_port()}"
        own[f"dfs.namenode.http-address.{node}"] = f"{LOOPBACK}:{web_port}"
        own[f"dfs.namenode.name.dir.{node}"] = (site.home_of(name) / "names").as_uri()
    prepare(site, f"hdfs://{NAMESERVICE}", own)

    hadoop.start(site, "journalnode", "org.apache.hadoop.hdfs.qjournal.server.JournalNode", {})
    site.wait_until(lambda: fetch(journal_web_port, "/jmx"), "journalnode")
    first, _, observer = NAMENODES
    run(site, *hadoop.java(site), NAMENODE, f"-Ddfs.ha.namenode.id={first}", "-format")
    for name in NAMENODES[1:]:
        shutil.copytree(site.home_of(first) / "names", site.home_of(name) / "names")
    for name in NAMENODES:
        hadoop.start(site, name, NAMENODE, {"dfs.ha.namenode.id": name})
    start_datanodes(site, first, web_ports[first])
    site.wait_until(lambda: live_datanodes(web_ports[observer]) == DATANODES, observer)
    run(site, "hdfs", "haadmin", "-transitionToActive", first)
    run(site, "hdfs", "haadmin", "-transitionToObserver", observer)
    make_home(site)


def prepare(site: Site, url: str, own: dict[str, object]) -> None:
    """Writes the configuration, and the command `hdfs`."""
    core = {"fs.defaultFS": url, "hadoop.tmp.dir": site.home_of("tmp")}
    hadoop.configure(site, "core-site.xml", core)
    common: dict[str, object] = {
        "dfs.datanode.hostname": LOOPBACK,
        # A restarted NameNode would otherwise wait half a minute before it takes writes.
        "dfs.namenode.safemode.extension": 0,
        "dfs.heartbeat.interval": "1s",
    }
    hadoop.configure(site, "hdfs-site.xml", common | own)
    site.environment["HDFS_URL"] = url

    java = shlex.join(hadoop.java(site, "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"))
    cases = [f'{name}) shift; exec {java} {tool} "$@" ;;' for name, tool in TOOLS.items()]
    usage = f'*) echo "usage: hdfs {"|".join(TOOLS)} ..." >&2; exit 2 ;;'
    site.add_command("hdfs", "\n".join(['case "${1:-}" in', *cases, usage, "esac"]))


def start_datanodes(site: Site, namenode: str, web_port: int) -> None:
    for number in range(1, DATANODES + 1):
        name = f"datanode-{number}"
        own: dict[str, object] = {"dfs.datanode.data.dir": (site.home_of(name) / "data").as_uri()}
        for address in ["address", "ipc.address", "http.address"]:
            own[f"dfs.datanode.{address}"] = f"{LOOPBACK}:{site.free_port()}"
        hadoop.start(site, name, f"{SERVER}.datanode.DataNode", own)
    site.wait_until(lambda: live_datanodes(web_port) == DATANODES, namenode)


def live_datanodes(web_port: int) -> int:
    answer = fetch(web_port, "/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState")
    beans = json.loads(answer)["beans"] if answer else []
    return int(beans[0].get("NumLiveDataNodes", 0)) if beans else 0


def make_home(site: Site) -> None:
    run(site, "hdfs", "dfs", "-mkdir", "-p", f"/user/{getpass.getuser()}")


def run(site: Site, *command: str) -> None:
    done = subprocess.run(
        command, env=site.environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if done.returncode:
        raise ServiceError(f"{' '.join(command[-3:])} failed:\n{done.stderr[-3000:]}")
