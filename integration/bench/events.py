"""Batches of events on com-dblp, against a full cold run."""

import os
import random
import shutil
from collections.abc import Callable, Iterator
from functools import partial

from .cliques import percolate
from .harness import Bench, Row, Sample, digest, require

NAME = "com-dblp"


def prepare(bench: Bench, base: list[str], batches: list[list[str]]) -> Callable[[], Sample]:
    """Stores the state after all batches but the last. Gives a run that then applies the last."""
    (bench.work / "base").write_text("".join(base))
    shutil.rmtree(bench.work / "batches", ignore_errors=True)
    (bench.work / "batches").mkdir()
    for number, rows in enumerate([[], *batches[:-1]]):
        (bench.work / "batches" / f"{number:03}").write_text("".join(rows))
    (bench.work / "last").write_text("".join(batches[-1]))
    bench.cold("cpm", "-i", "base", "--events", "batches")
    store, saved = bench.work / "home" / "store", bench.work / "saved"
    shutil.rmtree(saved, ignore_errors=True)
    shutil.copytree(store, saved)

    def run() -> Sample:
        shutil.rmtree(store)
        shutil.copytree(saved, store, copy_function=os.link)
        return bench.submit("cpm", "-i", "base", "--events", "batches", "--events", "last")

    return run


def rows(bench: Bench) -> Iterator[Row]:
    edges = bench.graph(NAME).read_text().splitlines(keepends=True)
    chosen = random.Random(1).sample(edges, 200_000)
    full = partial(percolate, bench, NAME, 3)
    yardstick = bench.yardstick(NAME)

    def without(count: int) -> list[str]:
        gone = set(chosen[:count])
        return [edge for edge in edges if edge not in gone]

    for count in [1, 1000, 100_000]:
        batch = prepare(bench, without(count), [chosen[:count]])
        cold, floor, ours = bench.medians(full, yardstick or full, batch)
        bench.check_communities(NAME, 3)
        allowed = max(1 / 3, 0.4 * floor.seconds / cold.seconds if yardstick else 0)
        target = allowed if count == 1000 else None
        yield Row(f"adding {count:,} to {NAME}", ours, ("full run", cold), most_ratio=target)

    batch = prepare(bench, edges, [[f"- {edge}" for edge in chosen[:1000]]])
    cold, ours = bench.medians(full, batch)
    found = digest(bench.work / "out" / "communities.txt")
    (bench.work / "smaller").write_text("".join(without(1000)))
    bench.cold("cpm", "-i", "smaller")
    require(found == digest(bench.work / "out" / "communities.txt"), "removals")
    yield Row(f"removing 1,000 from {NAME}", ours, ("full run", cold), most_ratio=1)

    batches = [chosen[start : start + 1000] for start in range(0, 200_000, 1000)]
    [first] = bench.medians(prepare(bench, without(200_000), batches[:1]))
    [last] = bench.medians(prepare(bench, without(200_000), batches))
    bench.check_communities(NAME, 3)
    yield Row("the 200th batch of 1,000", last, ("the first", first))
