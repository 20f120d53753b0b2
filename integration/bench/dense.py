"""Cold clique percolation on dense graphs, against one C++ thread, and over a range of k."""

import itertools
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .harness import Bench, Row, Sample, require

SIZES = {"facebook": [5, 10, 20], "soc-Epinions1": [6, 10], "biogrid-all": [4, 6]}
SWEPT = range(3, 9)


def overlapping_groups(bench: Bench) -> Path:
    """60 groups of 40 to 110 out of 3,000 nodes, each with 50 to 97% of its edges."""
    rng = random.Random(1)
    edges: set[tuple[int, int]] = set()
    for _ in range(60):
        members = sorted(rng.sample(range(3000), rng.randint(40, 110)))
        share = rng.uniform(0.5, 0.97)
        edges.update(pair for pair in itertools.combinations(members, 2) if rng.random() < share)
    path = bench.work / "groups.txt"
    path.write_text("".join(f"{u}\t{v}\n" for u, v in sorted(edges)))
    return path


def percolate(bench: Bench, graph: Path, k: int | str) -> Sample:
    sample = bench.cold("cpm", "-i", graph, "--set", f"k={k}")
    sample.output = (bench.work / "out" / "communities.txt").read_text()
    return sample


def communities(sample: Sample) -> list[list[str]]:
    return sorted(sorted(line.split()) for line in sample.output.splitlines())


def against_cones(bench: Bench, name: str, graph: Path, k: int) -> Row:
    work = f"`cpm`, {name}, k = {k}"
    ours = partial(percolate, bench, graph, k)
    program = bench.compiled("cones")
    if not program:
        return Row(work, bench.medians(ours)[0], most_bytes=400e6)
    sample, peer = bench.medians(ours, partial(bench.run, program, graph, k))
    require(communities(sample) == communities(peer), work)
    most_ratio = max(1, 0.2 / peer.seconds)
    return Row(work, sample, ("C++ cones", peer), most_ratio=most_ratio, most_bytes=400e6)


def rows(bench: Bench) -> Iterator[Row]:
    for name, sizes in SIZES.items():
        for k in sizes:
            yield against_cones(bench, name, bench.dense_graph(name), k)
    groups = overlapping_groups(bench)
    for k in [5, 7]:
        yield against_cones(bench, "60 dense groups", groups, k)
    hardest = percolate(bench, bench.dense_graph("biogrid-all"), 10)
    yield Row("`cpm`, biogrid-all, k = 10", hardest, most_seconds=60)

    graph = bench.graph("ca-CondMat")
    swept, *singles = bench.medians(
        *(partial(percolate, bench, graph, k) for k in [f"{SWEPT[0]}..{SWEPT[-1]}", *SWEPT])
    )
    six_runs = Sample(sum(sample.seconds for sample in singles))
    yield Row("`cpm`, ca-CondMat, k = 3..8", swept, ("six runs", six_runs), most_ratio=0.7)
