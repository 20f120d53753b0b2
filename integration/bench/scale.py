"""Growth with edges and with threads."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .harness import Bench, Row


def generate(bench: Bench, millions: int) -> Path:
    """Overlapping groups, about ten edges to a node, with ids in no order."""
    path, groups = bench.work / f"{millions}m.txt", 2252 * millions
    bench.mr("generate", "overlap", "--groups", groups, "--nodes", 50 * groups, "-o", path)
    return path


def rows(bench: Bench) -> Iterator[Row]:
    cpm = partial(bench.cold, "cpm", "-i")
    small, large = generate(bench, 1), generate(bench, 10)
    one, ten = bench.medians(*(partial(cpm, graph, "--threads=2") for graph in (small, large)))
    yield Row("`cpm`, 10 million edges", ten, ("1 million", one), most_ratio=15)
    # Measured apart: on a virtual machine, a run that follows a smaller one pays for fresh pages.
    alone, both = bench.medians(*(partial(cpm, large, f"--threads={n}") for n in (1, 2)))
    yield Row("`cpm`, 10 million edges, two threads", both, ("one", alone), most_ratio=1 / 1.5)
