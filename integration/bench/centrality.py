"""Centrality and leader-based communities, against igraph's betweenness alone."""

import csv
from collections.abc import Iterator
from functools import partial

from .harness import Bench, Row, require


def highest_betweenness(bench: Bench) -> float:
    with (bench.work / "out" / "centrality.csv").open() as file:
        return max(float(row["betweenness"]) for row in csv.DictReader(file))


def rows(bench: Bench) -> Iterator[Row]:
    bench.mr("submit", bench.job("graph"), "-i", bench.data / "small/power.gml", "-o", "power")
    with (bench.work / "power" / "edges.csv").open() as file:
        edges = "".join(f"{row['source']} {row['target']}\n" for row in csv.DictReader(file))
    (bench.work / "power grid.txt").write_text(edges)
    for job, name, target in [
        ("centrality", "facebook", 0.25),
        ("centrality", "wiki-Vote", 0.25),
        ("lbcd", "power grid", 10),
    ]:
        theirs, ours = bench.medians(
            partial(bench.peer, "betweenness", bench.dense_graph(name)),
            partial(bench.cold, job, "-i", bench.graph(name)),
        )
        require(abs(highest_betweenness(bench) - float(theirs.output)) < 1e-9, f"{job} on {name}")
        yield Row(f"`{job}`, {name}", ours, ("igraph's betweenness", theirs), most_ratio=target)
