"""How fast the status page answers with 1,000 runs, 10,000 tasks and 50,000 communities."""

import json
import statistics
import time
import urllib.request
from collections.abc import Iterator

from .harness import JOBS, Bench, Row, Sample, require


def fetch(url: str, wanted: str) -> float:
    started = time.perf_counter()
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        require(wanted in answer.read().decode(), url)
    return time.perf_counter() - started


def rows(bench: Bench) -> Iterator[Row]:
    for _ in range(998):
        bench.submit("cpm")
    many = ["submit", JOBS / "wordcount.toml", "-o", "many", "--set", "reducers=10000", "--json"]
    tasks = json.loads(bench.mr(*many).output)["id"]
    large = json.loads(bench.submit("cpm", "-i", bench.graph("com-dblp"), "--json").output)["id"]
    pages = {
        "the list of 1,000 runs": ("/", "of 1,000"),
        "`/api/runs`": ("/api/runs", large),
        "`/metrics`": ("/metrics", "mr_runs"),
        "a run of 10,000 tasks": (f"/runs/{tasks}", "10,000"),
        "its reduce stage": (f"/runs/{tasks}/jobs/1/reduce", "10,000"),
        "a result of 50,982 communities": (f"/runs/{large}/results", "50,982"),
        "a search in it": (f"/runs/{large}/results?q=77", "Ids that contain"),
        "its largest community, drawn": (f"/runs/{large}/results/communities/1", "<circle"),
    }
    times: dict[str, list[float]] = {name: [] for name in pages}
    for _ in range(bench.runs):
        # A new server each time, so that nothing is in memory but what these pages put there.
        with bench.serving("listening on", "ui", "--listen", "127.0.0.1:0") as url:
            for name, (path, wanted) in pages.items():
                times[name].append(fetch(url + path, wanted))
    for name, seconds in times.items():
        yield Row(f"page: {name}", Sample(statistics.median(seconds)), most_seconds=0.2)
