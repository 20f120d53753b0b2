"""YARN from Hadoop's own daemons, and the settings with which Spark runs on it."""

import json
import shutil
import subprocess
from pathlib import Path

import hadoop
from daemons import LOOPBACK, ServiceError, Site
from web import fetch

SERVER = "org.apache.hadoop.yarn.server"
MEMORY_MIB = 8192
CORES = 8
SCHEDULER: dict[str, object] = {
    "yarn.scheduler.capacity.root.queues": "default",
    "yarn.scheduler.capacity.root.default.capacity": 100,
    "yarn.scheduler.capacity.maximum-am-resource-percent": 1,
}
MANAGER_ADDRESSES = ["address", "scheduler.address", "resource-tracker.address", "admin.address"]
NODE_ADDRESSES = ["address", "localizer.address", "webapp.address"]
#: They keep the listeners of Spark's processes on loopback.
SPARK_ADDRESSES = ["SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME", "SPARK_PUBLIC_DNS"]


def start(site: Site) -> None:
    web_port = site.free_port()
    node = site.home_of("nodemanager")
    properties: dict[str, object] = {
        "yarn.resourcemanager.hostname": LOOPBACK,
        "yarn.resourcemanager.webapp.address": f"{LOOPBACK}:{web_port}",
        "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms": 200,
        "yarn.scheduler.minimum-allocation-mb": 128,
        "yarn.nodemanager.hostname": LOOPBACK,
        "yarn.nodemanager.local-dirs": node / "local",
        "yarn.nodemanager.log-dirs": node / "containers",
        "yarn.nodemanager.resource.memory-mb": MEMORY_MIB,
        "yarn.nodemanager.resource.cpu-vcores": CORES,
        # A JVM reserves far more addresses than it uses. The limit on real memory stays.
        "yarn.nodemanager.vmem-check-enabled": "false",
        "yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage": 100,
    }
    for daemon, names in [("resourcemanager", MANAGER_ADDRESSES), ("nodemanager", NODE_ADDRESSES)]:
        for name in names:
            properties[f"yarn.{daemon}.{name}"] = f"{LOOPBACK}:{site.free_port()}"
    hadoop.configure(site, "yarn-site.xml", properties)
    hadoop.configure(site, "capacity-scheduler.xml", SCHEDULER)
    site.environment.setdefault("JAVA_HOME", str(find("java").resolve().parent.parent))
    configure_spark(site)

    hadoop.start(site, "resourcemanager", f"{SERVER}.resourcemanager.ResourceManager", {})
    hadoop.start(site, "nodemanager", f"{SERVER}.nodemanager.NodeManager", {})
    site.wait_until(lambda: active_nodes(web_port), "nodemanager")


def find(program: str) -> Path:
    if found := shutil.which(program):
        return Path(found)
    raise ServiceError(f"yarn needs `{program}` on the PATH")


def active_nodes(web_port: int) -> int:
    answer = fetch(web_port, "/ws/v1/cluster/metrics")
    return int(json.loads(answer)["clusterMetrics"]["activeNodes"]) if answer else 0


def spark_home() -> Path:
    beside = find("spark-submit").resolve().parent
    if (beside.parent / "jars").is_dir():
        return beside.parent
    # This is how pip's spark-submit finds it.
    script = [find("python3"), beside / "find_spark_home.py"]
    return Path(subprocess.check_output(script, text=True).strip())


def configure_spark(site: Site) -> None:
    """Writes a site's own defaults, as a cluster's administrator would."""
    defaults = {
        "spark.master": "yarn",
        # They are on the one machine already, and need no upload.
        "spark.yarn.jars": f"local:{spark_home()}/jars/*",
        "spark.pyspark.python": str(find("python3")),
        "spark.driver.host": LOOPBACK,
        "spark.driver.bindAddress": LOOPBACK,
    }
    for variable in SPARK_ADDRESSES:
        site.environment[variable] = LOOPBACK
        defaults[f"spark.executorEnv.{variable}"] = LOOPBACK
        defaults[f"spark.yarn.appMasterEnv.{variable}"] = LOOPBACK
    directory = site.home_of("spark-conf")
    lines = [f"{name} {value}\n" for name, value in defaults.items()]
    (directory / "spark-defaults.conf").write_text("".join(lines))
    site.environment["SPARK_CONF_DIR"] = str(directory)
