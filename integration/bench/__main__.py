"""Runs the suites and prints their rows as a Markdown table."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import (
    active,
    affiliation,
    apart,
    billion,
    centrality,
    cliques,
    cluster,
    dense,
    events,
    inputs,
    modularity,
    page,
    quality,
    room,
    scale,
    spark,
    text,
    watch,
)
from .harness import Bench

SUITES: dict[str, Callable[[Bench], Iterator[object]]] = {
    "cliques": cliques.rows,
    "dense": dense.rows,
    "modularity": modularity.rows,
    "centrality": centrality.rows,
    "active": active.rows,
    "affiliation": affiliation.rows,
    "inputs": inputs.rows,
    "events": events.rows,
    "watch": watch.rows,
    "cluster": cluster.rows,
    "apart": apart.rows,
    "spark": spark.rows,
    "page": page.rows,
    "text": text.rows,
    "memory": text.memory_rows,
    "scale": scale.rows,
    "room": room.rows,
    "billion": billion.rows,
    "quality": quality.tables,
}
#: They run only if they are named.
LONG_SUITES = ["billion", "spark"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="integration/benchmark")
    parser.add_argument("data", type=Path, help="the folder of real graphs")
    parser.add_argument("--binaries", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--runs", type=int, default=5, help="runs of each side, taken in turn")
    parser.add_argument("--only", action="append", choices=SUITES)
    arguments = parser.parse_args()
    print("| Work | mr | Against | Ratio | Target | Peak memory |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory(prefix="mr-bench-") as directory:
        data, binaries = arguments.data.resolve(), arguments.binaries.resolve()
        bench = Bench(data, binaries, Path(directory), arguments.runs)
        for name in arguments.only or [name for name in SUITES if name not in LONG_SUITES]:
            for row in SUITES[name](bench):
                print(row, flush=True)


main()
