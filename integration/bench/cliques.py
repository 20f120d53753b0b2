"""Cold clique percolation, against NetworKit's maximal cliques alone and against one thread."""

from collections.abc import Iterator
from functools import partial

from .harness import Bench, Row, Sample, require

TARGETS = {3: 0.5, 4: 1.0, 10: 1.0}


def percolate(bench: Bench, name: str, k: int, *arguments: object) -> Sample:
    sample = bench.cold("cpm", "-i", bench.graph(name), "--set", f"k={k}", *arguments)
    bench.check_communities(name, k)
    return sample


def rows(bench: Bench) -> Iterator[Row]:
    for name in ["com-dblp", "loc-gowalla"]:
        networkit = partial(bench.peer, "networkit", bench.dense_graph(name))
        peer, *ours = bench.medians(
            networkit, *(partial(percolate, bench, name, k) for k in TARGETS)
        )
        require(peer.output == bench.expected("cliques.tsv", name)[3], f"NetworKit on {name}")
        for (k, target), sample in zip(TARGETS.items(), ours, strict=True):
            work = f"`cpm`, {name}, k = {k}"
            yield Row(work, sample, ("NetworKit", peer), most_ratio=target, most_bytes=300e6)
    for name in ["com-dblp", "loc-gowalla", "cnr-2000"]:
        sides = {"one Rust thread": bench.one_thread(bench.binaries / "one-thread", name)}
        if yardstick := bench.yardstick(name):
            sides["one C++ thread"] = yardstick
        sample, *peers = bench.medians(partial(percolate, bench, name, 3), *sides.values())
        for against in zip(sides, peers, strict=True):
            yield Row(f"`cpm`, {name}, k = 3", sample, against, most_ratio=1)
