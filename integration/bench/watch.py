"""A long `--watch` on com-dblp, of a directory and of a Kafka topic.

As a program, under `integration/with kafka`, this measures the topic and prints its row.
"""

import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from queue import Queue
from threading import Thread

from .events import NAME, edges_of, without
from .harness import HERE, Bench, Row, Sample, Server, require, show

BATCHES = 1000
EDGES_PER_BATCH = 100
#: Each end of the series is the median of so many batches.
ENDS = 9
#: Longer than any batch here takes, and shorter than a watcher's look at its directory.
PAUSE_SECONDS = 0.06


class Watch:
    """An mr that watches, and the records of its runs."""

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        self.server = Server(process.pid, "")
        self.highest_peak = 0
        self.records: Queue[str] = Queue()
        # A pipe that nobody reads would soon stop it.
        Thread(target=self.read, args=[process.stdout], daemon=True).start()

    def read(self, output: Iterable[str]) -> None:
        lines = []
        for line in output:
            lines.append(line)
            if line == "}\n":
                self.records.put("".join(lines))
                lines.clear()
        self.records.put("")

    def next_run(self) -> tuple[Sample, int]:
        """Its time and its peak, with how many edges the batches have added."""
        text = self.records.get()
        require(bool(text), "the watch ended")
        record = json.loads(text)
        added = record["summary"]["events"]["edges_added"]
        peak = self.server.peak_bytes()
        self.highest_peak = max(self.highest_peak, peak)
        # Linux then measures the peak anew, from what the process holds.
        Path(f"/proc/{self.server.pid}/clear_refs").write_text("5")
        return Sample(record["seconds"], peak), added


@contextmanager
def watching(bench: Bench, job: str, events: str, *flags: str) -> Iterator[Watch]:
    """It starts from stored state, so that its peak is not that of the first full run."""
    arguments = ["submit", str(bench.job(job)), "-o", "out", "-i", "base", "--events", events]
    bench.clear()
    bench.mr(*arguments, *flags)
    with subprocess.Popen(
        [str(bench.binaries / "mr"), *arguments, *flags, "--watch", "--json"],
        cwd=bench.work,
        env=bench.environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            watch = Watch(process)
            watch.next_run()
            yield watch
        finally:
            process.terminate()


def held_back(bench: Bench, count: int) -> list[str]:
    """Writes the base, and gives the edges that it lacks."""
    edges = edges_of(bench)
    chosen = random.Random(1).sample(edges, count)
    (bench.work / "base").write_text("".join(without(edges, chosen)))
    return chosen


def median(samples: list[Sample]) -> Sample:
    peak = statistics.median_low(one.peak_bytes for one in samples)
    return Sample(statistics.median(one.seconds for one in samples), peak)


def cache_megabytes(bench: Bench) -> float:
    files = (bench.work / "home" / "store" / "cache").iterdir()
    return sum(file.stat().st_size for file in files) / 1e6


def of_directory(bench: Bench, job: str, results: str) -> Row:
    chosen = held_back(bench, BATCHES * EDGES_PER_BATCH)
    inbox = bench.work / "inbox"
    shutil.rmtree(inbox, ignore_errors=True)
    inbox.mkdir()
    runs: list[Sample] = []
    sizes: list[float] = []
    with watching(bench, job, "inbox", f"--set=results={results}") as watch:
        added = 0
        for number in range(BATCHES):
            start = number * EDGES_PER_BATCH
            (inbox / str(number)).write_text("".join(chosen[start : start + EDGES_PER_BATCH]))
            # A file must be quiet for half a second, so only those at the ends are waited for.
            is_timed = not ENDS <= number < BATCHES - ENDS - 1
            if not is_timed:
                time.sleep(PAUSE_SECONDS)
            while is_timed and added < start + EDGES_PER_BATCH:
                run, added = watch.next_run()
                runs.append(run)
            if is_timed:
                sizes.append(cache_megabytes(bench))
    first, last = median(runs[:ENDS]), median(runs[-ENDS:])
    work = (
        f"`{job}`, results = {results}: the 1,000th batch of {EDGES_PER_BATCH}; "
        f"the cache went from {sizes[0]:.0f} to {sizes[-1]:.0f} MB, "
        f"and the highest peak was {watch.highest_peak / 1e6:.0f} MB"
    )
    limit = 2 * first.peak_bytes
    return Row(work, last, ("the first", first), most_ratio=2, most_bytes=limit)


def of_topic(bench: Bench) -> Row:
    chosen = held_back(bench, BATCHES)
    subprocess.run(["kafka-topics", "--create", "--topic", "edges"], check=True, stdout=sys.stderr)
    url = f"kafka://{os.environ['KAFKA_BROKERS']}/edges"
    command = ["kafka-console-producer", "--topic", "edges", "--sync", "--timeout", "0"]
    delays: list[Sample] = []
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=sys.stderr, text=True) as producer,
        watching(bench, "cpm", url, "--set=results=changes") as watch,
    ):
        assert producer.stdin
        for edge in chosen:
            sent = time.perf_counter()
            print(edge, end="", file=producer.stdin, flush=True)
            run, _ = watch.next_run()
            delays.append(Sample(time.perf_counter() - sent, run.peak_bytes))
    # The producer's first messages wait for its JVM.
    first, last = median(delays[1 : 1 + ENDS]), median(delays[-ENDS:])
    percentiles = statistics.quantiles([delay.seconds for delay in delays[1:]], n=100)
    work = (
        f"`cpm` on {NAME}, from the 1,000th Kafka message to its result; "
        f"of all, half within {show(percentiles[49])} and 99% within {show(percentiles[98])}"
    )
    limit = 2 * first.peak_bytes
    return Row(work, last, ("the first", first), most_ratio=2, most_bytes=limit)


def rows(bench: Bench) -> Iterator[Row | str]:
    for job, results in [("cpm", "all"), ("cpm", "changes"), ("leiden", "changes")]:
        yield of_directory(bench, job, results)
    inner = [sys.executable, "-m", __name__, bench.data, bench.binaries, bench.work]
    with_path = bench.with_variables(PYTHONPATH=str(HERE.parent))
    output = with_path.run(HERE.parent / "with", "kafka", "--", *inner).output
    yield from (line for line in output.splitlines() if line.startswith("|"))


if __name__ == "__main__":
    data, binaries, work = map(Path, sys.argv[1:])
    print(of_topic(Bench(data, binaries, work, runs=1)))
