"""Louvain and Leiden against NetworKit, and Fast Greedy against igraph."""

from collections.abc import Iterator
from functools import partial

from .harness import Bench, Row, Sample, require

# For each pipeline: its column of expected results, and how far below that it may fall.
QUALITY = {"louvain": (3, 0.01), "leiden": (4, 0.005), "fastgreedy": (6, 0.035)}


def divide(bench: Bench, job: str, name: str) -> Sample:
    sample = bench.cold(job, "-i", bench.graph(name))
    column, margin = QUALITY[job]
    least = float(bench.expected("modularity.tsv", name)[column]) - margin
    require(bench.figure("modularity") >= least, f"{job} on {name}")
    return sample


def compare(bench: Bench, job: str, name: str, peer: str, target: float) -> Row:
    theirs, ours = bench.medians(
        partial(bench.peer, job, bench.dense_graph(name)), partial(divide, bench, job, name)
    )
    work = f"`{job}`, {name}, Q = {bench.figure('modularity'):.3f}"
    against = (f"{peer} (Q = {float(theirs.output):.3f})", theirs)
    return Row(work, ours, against, most_ratio=target, most_bytes=400e6)


def rows(bench: Bench) -> Iterator[Row]:
    for name in ["com-dblp", "loc-gowalla"]:
        yield compare(bench, "louvain", name, "NetworKit PLM", 0.6)
        yield compare(bench, "leiden", name, "NetworKit ParallelLeiden", 0.6)
    yield compare(bench, "fastgreedy", "ca-CondMat", "igraph", 0.33)
