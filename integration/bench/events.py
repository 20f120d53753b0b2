"""Batches of events, against a cold full run of the final graph."""

import json
import os
import random
import shutil
from collections.abc import Callable, Iterator
from functools import partial

from .harness import Bench, Row, Sample, digest, require

NAME = "com-dblp"
COPIES = 10
Measure = Callable[[], Sample]


def edges_of(bench: Bench) -> list[str]:
    lines = bench.graph(NAME).read_text().splitlines(keepends=True)
    return [line for line in lines if line[0] != "#"]


def without(edges: list[str], some: list[str]) -> list[str]:
    gone = set(some)
    return [edge for edge in edges if edge not in gone]


def removals(edges: list[str]) -> list[str]:
    return [f"- {edge}" for edge in edges]


def full_run(bench: Bench, job: str, edges: list[str]) -> Measure:
    (bench.work / "final").write_text("".join(edges))
    return partial(bench.cold, job, "-i", "final")


def prepare(
    bench: Bench, job: str, base: list[str], batches: list[list[str]], *flags: str
) -> Measure:
    """Stores the state after all batches but the last. Gives a run that then applies the last."""
    (bench.work / "base").write_text("".join(base))
    shutil.rmtree(bench.work / "batches", ignore_errors=True)
    (bench.work / "batches").mkdir()
    for number, rows in enumerate([[], *batches[:-1]]):
        (bench.work / "batches" / str(number)).write_text("".join(rows))
    (bench.work / "last").write_text("".join(batches[-1]))
    bench.cold(job, "-i", "base", "--events", "batches")
    store, saved = bench.work / "home" / "store", bench.work / "saved"
    shutil.rmtree(saved, ignore_errors=True)
    shutil.copytree(store, saved)

    def run() -> Sample:
        shutil.rmtree(store)
        shutil.copytree(saved, store, copy_function=os.link)
        return bench.submit(job, "-i", "base", "--events", "batches", "--events", "last", *flags)

    return run


def cpm_row(
    bench: Bench, work: str, graphs: tuple[list[str], list[str], list[str]], target: float | None
) -> Row:
    """`graphs` has the base, the batch, and the graph after it."""
    base, batch, final = graphs
    full = full_run(bench, "cpm", final)
    cold, ours = bench.medians(full, prepare(bench, "cpm", base, [batch]))
    found = digest(bench.work / "out" / "communities.txt")
    full()
    require(found == digest(bench.work / "out" / "communities.txt"), work)
    return Row(f"`cpm`, {work}", ours, ("full run", cold), most_ratio=target)


def cliques(bench: Bench, edges: list[str], chosen: list[str]) -> Iterator[Row]:
    for count, target in [(1, None), (1000, 0.33), (10_000, None), (100_000, 1.3)]:
        graphs = without(edges, chosen[:count]), chosen[:count], edges
        yield cpm_row(bench, f"adding {count:,} to {NAME}", graphs, target)
    for count in [1000, 100_000]:
        graphs = edges, removals(chosen[:count]), without(edges, chosen[:count])
        yield cpm_row(bench, f"removing {count:,} from {NAME}", graphs, None)

    nodes = range(2, 1_000_000)
    path = [f"{node} {node + 1}\n" for node in nodes[:-1]]
    final = path + [f"{hub} {node}\n" for node in nodes[::20] for hub in (0, 1)]
    graphs = [*final, "0 1\n"], ["- 0 1\n"], final
    yield cpm_row(bench, "cutting two hubs that share 50,000 of a million nodes", graphs, 2)


def copies(bench: Bench, edges: list[str]) -> Row:
    pairs = [tuple(map(int, edge.split())) for edge in edges]
    step = max(map(max, pairs)) + 1
    final = [f"{u + n * step}\t{v + n * step}\n" for n in range(COPIES) for u, v in pairs]
    batch = random.Random(1).sample(final, 1000)
    full = full_run(bench, "cpm", final)
    update = prepare(bench, "cpm", without(final, batch), [batch], "--set=results=changes")
    cold, ours = bench.medians(full, update)

    def figures() -> object:
        return json.loads((bench.work / "out" / "summary.json").read_text())["result"]

    of_changes = figures()
    bench.submit("cpm", "-i", "base", "--events", "batches", "--events", "last")
    found = digest(bench.work / "out" / "communities.txt")
    full()
    require(of_changes == figures(), "the figures of the copies")
    require(found == digest(bench.work / "out" / "communities.txt"), "the copies")
    work = f"`cpm`, adding 1,000 to ten copies of {NAME}, only changes"
    return Row(work, ours, ("full run", cold), most_ratio=0.05)


def numbers(bench: Bench) -> set[str]:
    """Each node of the last result, with its community."""
    return set((bench.work / "out" / "membership.csv").read_text().splitlines()[1:])


def modularity(bench: Bench, job: str, edges: list[str], chosen: list[str]) -> Iterator[Row]:
    full = full_run(bench, job, edges)
    full()
    best = bench.figure("modularity")

    update = prepare(bench, job, without(edges, chosen[:1000]), [chosen[:1000]])
    before = numbers(bench)
    cold, ours = bench.medians(full, update)
    kept = len(before & numbers(bench)) / len(before)
    lead = bench.figure("modularity") - best
    work = f"`{job}`, adding 1,000 to {NAME}: modularity {lead:+.4f}, {kept:.2%} keep their number"
    yield Row(work, ours, ("full run", cold), most_ratio=0.2)

    batches = [chosen[start : start + 1000] for start in range(0, len(chosen), 1000)]
    cold, ours = bench.medians(full, prepare(bench, job, without(edges, chosen), batches))
    lead = bench.figure("modularity") - best
    yield Row(f"`{job}`, the 200th such batch: modularity {lead:+.4f}", ours, ("full run", cold))


def rows(bench: Bench) -> Iterator[Row]:
    edges = edges_of(bench)
    chosen = random.Random(1).sample(edges, 200_000)
    yield from cliques(bench, edges, chosen)
    yield copies(bench, edges)
    for job in ["leiden", "louvain"]:
        yield from modularity(bench, job, edges, chosen)
