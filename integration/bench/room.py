"""Graphs larger than the budget: their time against that with ample memory, and their peak."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from .harness import Bench, Row, Sample, digest, require, within
from .scale import generate

MIB = 1 << 20
AMPLE = 8 << 30
WORKERS = 3
#: What each row calls a pipeline, and its job file and flags.
WORK = {
    "`cpm`, k = 3": ("cpm", "--set=k=3"),
    "`cpm`, k = 4": ("cpm", "--set=k=4"),
    "`components`": ("components",),
    "`louvain`": ("louvain",),
}


def dense_graph(bench: Bench) -> Path:
    """30 million edges among a million nodes."""
    path = bench.work / "30m.txt"
    if not path.exists():
        bench.mr("generate", "overlap", "--nodes", 1_000_000, "--groups", 66_000, "-o", path)
    return path


def solve(bench: Bench, work: str, graph: Path, *arguments: object) -> Sample:
    """Its output is the digest of the communities."""
    sample = bench.cold(*WORK[work], "-i", graph, *arguments)
    sample.output = digest(bench.work / "out" / "communities.txt")
    return sample


def in_budget(bench: Bench, work: str, graph: Path, size: str, mebibytes: int) -> Row:
    run = partial(solve, bench, work, graph, "--memory")
    tight, ample = bench.medians(partial(run, mebibytes * MIB), partial(run, AMPLE))
    require(tight.output == ample.output, f"{work} in {mebibytes} MiB")
    title = f"{work}, {size} edges, `--memory {mebibytes}MiB`"
    return Row(title, tight, ("8 GiB", ample), most_ratio=3, most_bytes=within(mebibytes * MIB))


def shuffle_growth(bench: Bench, work: str, graph: Path) -> Row:
    def shuffled_bytes(threads: int) -> int:
        jobs = bench.jobs(*WORK[work], "-i", graph, "--memory", AMPLE, "--threads", threads)
        stages = (stage for job in jobs for stage in job["stages"])
        return sum(stage["bytes"] for stage in stages if stage["kind"] == "shuffle")

    few, many = shuffled_bytes(2), shuffled_bytes(32)
    title = f"{work}, 30 million edges, the shuffle at 32 threads"
    return Row(title, f"{many / 1e6:,.0f} MB, which is {many / few:.2f} of that at two")


def on_workers(bench: Bench, work: str, graph: Path, mebibytes: int) -> Row:
    """The peak is the highest of the driver's and the workers'."""
    budget = ["--memory", mebibytes * MIB]
    expected = solve(bench, work, graph).output
    with ExitStack() as servers:
        master = ["master", "--listen", "127.0.0.1:0"]
        url = servers.enter_context(bench.serving("listening on", *master))
        config = bench.work / "workers.toml"
        config.write_text(f"[engine]\nkind = 'workers'\nmaster = '{url}'\n")
        worker = ["--config", config, "worker", "--slots", 1, *budget]
        workers = [
            servers.enter_context(bench.server("has joined", *worker)) for _ in range(WORKERS)
        ]
        sample = solve(bench, work, graph, "--config", config, *budget)
        sample.peak_bytes = max(sample.peak_bytes, *(each.peak_bytes() for each in workers))
    require(sample.output == expected, f"{work} on workers")
    title = f"{work}, 30 million edges, three workers and a driver of {mebibytes} MiB each"
    return Row(title, sample, most_bytes=within(mebibytes * MIB))


def rows(bench: Bench) -> Iterator[Row]:
    once = bench.once()
    dense = dense_graph(bench)
    for work in WORK:
        yield in_budget(once, work, dense, "30 million", 192)
    for work in WORK:
        yield shuffle_growth(bench, work, dense)
    for work in WORK:
        yield on_workers(bench, work, dense, 192)
    dense.unlink()

    sparse = generate(bench, 100)
    for work, mebibytes in [("`cpm`, k = 3", 512), ("`components`", 512), ("`louvain`", 1024)]:
        yield in_budget(once, work, sparse, "100 million", mebibytes)
        require(bench.figure("edges", "graph") > 99e6, "the size of the generated graph")
    sparse.unlink()
