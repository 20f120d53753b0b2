"""A billion edges in 4 GiB, checked against the communities of the parts that they are made of.

The graph is many copies of one part. Node `n` of copy `c` has the id `n * COPIES + c`, so every
block of nodes has some of each copy. Programs that share no code with mr solve the part.
"""

import shutil
import sys
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .harness import HERE, Bench, Row, require, within
from .scale import generate

COPIES = 101
BUDGET = 4 << 30
#: Of the compressed input, the scratch data and the results together, with a margin.
DISK_BYTES = 50e9
SECONDS_BETWEEN_SAMPLES = 0.5

Community = tuple[int, ...]


def write_copies(bench: Bench) -> tuple[Path, Path]:
    """The part, with each edge once, and a folder with a compressed file for each copy."""
    part, folder = bench.work / "part.txt", bench.work / "billion"
    folder.mkdir()
    bench.run(sys.executable, HERE / "copies.py", generate(bench, 10), COPIES, part, folder)
    return part, folder


def communities_in(lines: Iterable[str]) -> Iterator[Community]:
    return (tuple(sorted(map(int, line.split()))) for line in lines)


def check_copies(result: Path, of_part: Iterable[Community]) -> None:
    """The result must have each community of the part once in each copy, and no other."""
    number_of = {community: number for number, community in enumerate(of_part)}
    seen: Counter[int] = Counter()
    with result.open() as lines:
        for community in communities_in(lines):
            copy = community[0] % COPIES
            require(all(node % COPIES == copy for node in community), "a community spans copies")
            original = tuple(node // COPIES for node in community)
            require(original in number_of, "a community that the part does not have")
            seen[number_of[original] * COPIES + copy] += 1
    expected = len(number_of) * COPIES
    require(len(seen) == seen.total() == expected, "a community is missing or repeated")


@contextmanager
def watching_disk(folder: Path) -> Iterator[list[int]]:
    """Gives samples of how many bytes more the disk holds than at the start."""
    at_start = shutil.disk_usage(folder).used
    samples = [0]
    has_ended = threading.Event()

    def watch() -> None:
        while not has_ended.wait(SECONDS_BETWEEN_SAMPLES):
            samples.append(shutil.disk_usage(folder).used - at_start)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        has_ended.set()
        watcher.join()


def rows(bench: Bench) -> Iterator[Row]:
    free = shutil.disk_usage(bench.work).free
    if free < DISK_BYTES:
        sys.exit(f"{bench.work} has {free / 1e9:.0f} GB free, and needs {DISK_BYTES / 1e9:.0f}")
    part, folder = write_copies(bench)
    solvers: dict[str, list[object]] = {
        "cpm": [bench.binaries / "one-thread", part],
        "components": [sys.executable, HERE / "part_components.py", part],
    }
    for job, solver in solvers.items():
        expected = bench.run(*solver).output.splitlines()
        bench.clear()
        with watching_disk(bench.work) as disk:
            sample = bench.cold(job, "-i", folder, "--memory", BUDGET)
        require(bench.figure("edges", "graph") >= 1e9, "the size of the generated graph")
        check_copies(bench.work / "out" / "communities.txt", communities_in(expected))
        work = f"`{job}`, a billion edges, `--memory 4GiB`, with {max(disk) / 1e9:.0f} GB of disk"
        yield Row(work, sample, most_bytes=within(BUDGET))
    bench.clear()
    shutil.rmtree(folder)
