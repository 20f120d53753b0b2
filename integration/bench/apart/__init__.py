"""A master, three workers and a driver that share nothing but an object store, over slow links.

Each has a network namespace and a directory of its own. `cluster` runs in one more namespace, the
*hub*, with the store on its loopback. Every connection passes through a `relay` there.
"""

import json
import subprocess
import sys
from collections.abc import Iterator

from ..harness import HERE, Bench, Row, require

WITH = HERE.parent / "with"


def rows(bench: Bench) -> Iterator[Row]:
    if subprocess.run(["unshare", "--net", "true"], stderr=subprocess.DEVNULL).returncode:
        yield Row("five processes apart", "not run: network namespaces need root")
        return
    # The store is installed while there is still a network.
    bench.run(WITH, "s3", "--", "true")
    in_hub = ["unshare", "--net", "sh", "-ec", 'ip link set lo up; exec "$@"', "hub"]
    cluster = [sys.executable, "-m", "bench.apart.cluster", bench.binaries / "mr"]
    inputs = [bench.job("cpm"), bench.graph("loc-gowalla")]
    importing = bench.with_variables(PYTHONPATH=str(HERE.parent), MR_TOOLS=sys.prefix)
    for line in importing.run(*in_hub, WITH, "s3", "--", *cluster, *inputs).output.splitlines():
        run = json.loads(line)
        require(run["digest"] == bench.expected("cpm.tsv", "loc-gowalla", 4)[-1], run["links"])
        work = f"`cpm`, loc-gowalla, k = 4, three workers on SeaweedFS, {run['links']}"
        yield Row(work, f"{run['seconds']:.1f} s, {run['requests']:,} requests to the store")
