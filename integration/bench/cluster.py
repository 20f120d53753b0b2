"""The engine's own costs, and workers against threads."""

import json
from collections.abc import Iterator
from functools import partial

from .cliques import percolate
from .harness import Bench, Row, Sample


def rows(bench: Bench) -> Iterator[Row]:
    costs = json.loads(bench.run(bench.binaries / "engine-costs").output)
    empty_job = Sample(costs["empty_job_seconds"])
    yield Row("an empty job: 2 map and 2 reduce tasks", empty_job, most_seconds=0.001)
    yield Row("scheduling for 1,000 simulated workers", f"{costs['tasks_per_second']:,.0f} tasks/s")

    local = partial(percolate, bench, "loc-gowalla", 4)
    with bench.serving("listening on", "master", "--listen", "127.0.0.1:0") as url:
        config = bench.work / "workers.toml"
        config.write_text(f"[engine]\nkind = 'workers'\nmaster = '{url}'\ninline_below = 0\n")
        worker = partial(bench.serving, "has joined", "--config", config, "worker", "--slots", 1)
        with worker(), worker():
            threads, ours = bench.medians(
                partial(local, "--threads", 2), partial(local, "--config", config)
            )
    work = "`cpm`, loc-gowalla, k = 4, on two one-slot workers"
    yield Row(work, Sample(ours.seconds), ("two threads", threads), most_ratio=2)
