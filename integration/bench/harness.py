"""Times whole processes, and lays out the results."""

import gzip
import hashlib
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
JOBS = HERE.parent.parent / "jobs"
GRAPHS = {
    "com-dblp": "snap/com-dblp.ungraph.txt.gz",
    "loc-gowalla": "snap/loc-gowalla_edges.txt.gz",
    "cnr-2000": "large/cnr-2000.txt.gz",
    "ca-CondMat": "snap/ca-CondMat.txt.gz",
    "facebook": "snap/facebook_combined.txt.gz",
    "soc-Epinions1": "snap/soc-Epinions1.undirected.txt.gz",
    "biogrid-all": "large/biogrid-all.txt.gz",
    "wiki-Vote": "snap/wiki-Vote.txt.gz",
    "higgs": "temporal/higgs-activity_time.txt.gz",
    "overlap-10k": "planted/overlap-10k.txt.gz",
}


@dataclass
class Sample:
    seconds: float
    peak_bytes: int = 0
    output: str = ""


@dataclass
class Row:
    work: str
    ours: Sample | str
    peer: tuple[str, Sample] | None = None
    most_ratio: float | None = None
    most_seconds: float | None = None
    most_bytes: float | None = None

    def __str__(self) -> str:
        if isinstance(self.ours, str):
            return f"| {self.work} | {self.ours} | | | | |"
        against = ratio = target = memory = ""
        if self.peer:
            share = self.ours.seconds / self.peer[1].seconds
            against, ratio = f"{self.peer[0]} {show(self.peer[1].seconds)}", f"{share:.2f}"
            if self.most_ratio:
                target = f"{self.most_ratio:.2f}" + missed(share > self.most_ratio)
        if self.most_seconds:
            target = show(self.most_seconds) + missed(self.ours.seconds > self.most_seconds)
        if self.ours.peak_bytes:
            memory = f"{self.ours.peak_bytes / 1e6:.0f} MB"
        if self.most_bytes:
            is_over = self.ours.peak_bytes > self.most_bytes
            memory += f" of {self.most_bytes / 1e6:.0f}" + missed(is_over)
        cells = [self.work, show(self.ours.seconds), against, ratio, target, memory]
        return "| " + " | ".join(cells) + " |"


def missed(is_missed: bool) -> str:
    return " **missed**" if is_missed else ""


def show(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def within(budget: int) -> float:
    """The highest peak that keeps to a memory budget."""
    return 1.25 * budget + (32 << 20)


def require(condition: bool, what: str) -> None:
    if not condition:
        sys.exit(f"wrong answer: {what}")


def digest(*paths: Path) -> str:
    hasher = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while block := file.read(1 << 20):
                hasher.update(block)
    return hasher.hexdigest()


@dataclass
class Server:
    pid: int
    #: What it printed after the marker.
    greeting: str

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024


@dataclass
class Bench:
    data: Path
    binaries: Path
    work: Path
    runs: int
    variables: dict[str, str] = field(default_factory=dict)

    def once(self) -> "Bench":
        """For work too long to repeat."""
        return replace(self, runs=1)

    def with_variables(self, **variables: str) -> "Bench":
        """For commands that need these in their environment."""
        return replace(self, variables=self.variables | variables)

    def environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if name[:3] != "MR_"}
        return inherited | {"MR_HOME": str(self.work / "home"), "LC_ALL": "C"} | self.variables

    def run(self, *command: object) -> Sample:
        """Memory is read by GNU time: a child of this process would start with our own peak."""
        peak, output = self.work / "peak", self.work / "stdout"
        line = ["time", "-f", "%M", "-o", str(peak), *map(str, command)]
        with output.open("wb") as stdout:
            started = time.perf_counter()
            done = subprocess.run(
                line, cwd=self.work, env=self.environment(), stdout=stdout, stderr=subprocess.PIPE
            )
            seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(f"{line[5:]} failed:\n{done.stderr.decode()}")
        return Sample(seconds, int(peak.read_text()) * 1024, output.read_text())

    def mr(self, *arguments: object) -> Sample:
        return self.run(self.binaries / "mr", *arguments)

    def job(self, name: str) -> Path:
        return JOBS / f"{name}.toml"

    def submit(self, job: str, *arguments: object) -> Sample:
        shutil.rmtree(self.work / "out", ignore_errors=True)
        return self.mr("submit", self.job(job), "-o", "out", *arguments)

    def cold(self, job: str, *arguments: object) -> Sample:
        self.clear()
        return self.submit(job, *arguments)

    def clear(self) -> None:
        """Removes the cache and the last result."""
        for folder in ["home/store", "out"]:
            shutil.rmtree(self.work / folder, ignore_errors=True)

    def jobs(self, job: str, *arguments: object) -> list[dict[str, Any]]:
        """The record of each job of a cold run."""
        return list(json.loads(self.cold(job, *arguments, "--json").output)["jobs"])

    def figure(self, name: str, section: str = "result") -> float:
        """Of the last result."""
        return float(json.loads((self.work / "out" / "summary.json").read_text())[section][name])

    def judge(self, graph: Path, measure: str, *settings: str) -> float:
        """A measure of the last result's communities."""
        (self.work / "out" / "communities.txt").rename(self.work / "found")
        flags = (f"--set={setting}" for setting in ["communities=found", *settings])
        self.submit("evaluate", "-i", graph, *flags)
        return self.figure(measure)

    def peer(self, *arguments: object) -> Sample:
        """A Python library, timed inside its process so that starting Python does not count."""
        seconds, answer = self.run(sys.executable, HERE / "peers.py", *arguments).output.split()
        return Sample(float(seconds), output=answer)

    def medians(self, *sides: Callable[[], Sample]) -> list[Sample]:
        """Runs the sides in turn, so that the machine's moods fall on all alike."""
        rounds = [[side() for side in sides] for _ in range(self.runs)]
        return [
            Sample(
                statistics.median(sample.seconds for sample in samples),
                max(sample.peak_bytes for sample in samples),
                samples[-1].output,
            )
            for samples in zip(*rounds, strict=True)
        ]

    @contextmanager
    def serving(self, marker: str, *arguments: object) -> Iterator[str]:
        """Keeps an mr server running, and gives what it printed after `marker`."""
        with self.server(marker, *arguments) as server:
            yield server.greeting

    @contextmanager
    def server(self, marker: str, *arguments: object) -> Iterator[Server]:
        """Starts an mr server, and waits for it to print `marker`."""
        line = [str(self.binaries / "mr"), *map(str, arguments)]
        with subprocess.Popen(
            line, cwd=self.work, env=self.environment(), stderr=subprocess.PIPE, text=True
        ) as server:
            try:
                assert server.stderr
                greeting = next(line for line in server.stderr if marker in line).split(marker)[1]
                yield Server(server.pid, greeting.strip())
            finally:
                server.terminate()

    def graph(self, name: str) -> Path:
        """The graph as published, uncompressed."""
        path = self.work / f"{name}.txt"
        if not path.exists():
            path.write_bytes(gzip.decompress((self.data / GRAPHS[name]).read_bytes()))
        return path

    def dense_graph(self, name: str) -> Path:
        """As peers need it: each edge once, over the ids from 0, in the same order."""
        path = self.work / f"{name}.dense"
        if not path.exists():
            rows = (row.split() for row in self.graph(name).open() if row[0] != "#")
            pairs = [tuple(map(int, row)) for row in rows]
            ids = {old: new for new, old in enumerate(sorted({id for p in pairs for id in p}))}
            edges = dict.fromkeys((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1])
            path.write_text("".join(f"{ids[u]}\t{ids[v]}\n" for u, v in edges))
        return path

    def expected(self, table: str, name: str, *start: object) -> list[str]:
        wanted = [GRAPHS.get(name, name), *map(str, start)]
        rows = (row[:-1].split("\t") for row in (self.data.parent / "expected" / table).open())
        return next(row for row in rows if row[: len(wanted)] == wanted)

    def check_communities(self, name: str, k: int) -> None:
        found = digest(self.work / "out" / "communities.txt")
        require(found == self.expected("cpm.tsv", name, k)[-1], f"cpm on {name} at k = {k}")

    def compiled(self, name: str) -> Path | None:
        """A yardstick in plain C++, if its source lies beside the data."""
        source = self.data.parent / "design" / f"{name}.cpp"
        program = self.work / f"yardstick-{name}"
        if not source.exists():
            return None
        if not program.exists():
            self.run("g++", "-O3", "-march=native", source, "-o", program)
        return program

    def yardstick(self, name: str) -> Callable[[], Sample] | None:
        """A plain C++ thread at k = 3."""
        program = self.compiled("floor")
        return self.one_thread(program, name) if program else None

    def one_thread(self, program: Path, name: str) -> Callable[[], Sample]:
        """A program that prints the communities at k = 3."""
        graph, communities = self.dense_graph(name), int(self.expected("cpm.tsv", name, 3)[2])

        def run() -> Sample:
            sample = self.run(program, graph)
            require(sample.output.count("\n") == communities, f"{program.name} on {name}")
            return sample

        return run
