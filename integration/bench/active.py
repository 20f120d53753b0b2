"""Active communities against pandas and igraph, and the shapes that could make a search slow."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .harness import Bench, Row, Sample, require

SETTINGS = ["input.time=3", "input.kind=4", 'input.kinds=["RE","MT"]', "window=1d", "min_weight=2"]
USERS = 500_000


def active(bench: Bench, log: Path) -> Sample:
    sample = bench.cold("active", "-i", log, *(f"--set={setting}" for setting in SETTINGS))
    sample.output = f"{bench.figure('sic'):.0f}/{bench.figure('sc'):.0f}"
    return sample


def rows(bench: Bench) -> Iterator[Row]:
    log, tenfold = bench.graph("higgs"), bench.work / "tenfold.txt"
    with tenfold.open("w") as file:
        for a, b, rest in (row.split(" ", 2) for row in log.open()):
            copies = range(0, 10 * USERS, USERS)
            file.writelines(f"{int(a) + shift} {int(b) + shift} {rest}" for shift in copies)
    theirs, once, ten_times = bench.medians(
        partial(bench.peer, "active", log),
        partial(active, bench, log),
        partial(active, bench, tenfold),
    )
    require(once.output == theirs.output, "active on the Higgs log")
    require(ten_times.output == theirs.output.replace("/", "0/") + "0", "active on ten logs")
    yield Row("`active`, Higgs by day", once, ("pandas and igraph", theirs), 0.5, most_bytes=300e6)
    yield Row("`active`, ten times that log", ten_times, ("the log", once), most_ratio=15)

    cycle, directed = bench.work / "cycle.txt", "--set=input.directed=true"
    cycle.write_text("".join(f"{node} {(node + 1) % 10**6}\n" for node in range(10**6)))
    (sample,) = bench.medians(
        partial(bench.cold, "components", "-i", cycle, directed, "--set=strong=true")
    )
    require(bench.figure("communities") == 1, "the cycle's components")
    yield Row("strong `components`, a cycle of a million nodes", sample, most_seconds=5)

    stars = [bench.work / f"star-{leaves}.txt" for leaves in (10**5, 10**6)]
    for star, leaves in zip(stars, (10**5, 10**6), strict=True):
        star.write_text("".join(f"0 {leaf}\n{leaf} 0\n" for leaf in range(1, leaves + 1)))
    small, large = bench.medians(
        *(partial(bench.cold, "motifs", "-i", star, "--set=pattern=cycle4") for star in stars)
    )
    require(bench.figure("matches") == 0, "cycles in a star")
    yield Row("`motifs`, 4-cycles at a hub of a million", large, ("of 100,000", small), 15)
