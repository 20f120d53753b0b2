"""BigCLAM against the one-thread yardstick, and ego-splitting against Leiden."""

from collections.abc import Iterator
from functools import partial

from .harness import Bench, Row


def rows(bench: Bench) -> Iterator[Row]:
    planted, dblp = bench.graph("overlap-10k"), bench.graph("com-dblp")
    if yardstick := bench.yardstick("com-dblp"):
        theirs, ours = bench.medians(
            yardstick, partial(bench.cold, "bigclam", "-i", planted, "--set=k=200")
        )
        f1 = bench.judge(planted, "f1", f"truth={bench.data / 'planted/overlap-10k.cmty.txt'}")
        work = f"`bigclam`, overlap-10k, k = 200, F1 = {f1:.3f}"
        yield Row(work, ours, ("one C++ thread on com-dblp", theirs), most_ratio=10)
    leiden, ours = bench.medians(
        *(partial(bench.cold, job, "-i", dblp) for job in ["leiden", "egosplit"])
    )
    yield Row("`egosplit`, com-dblp", ours, ("`leiden`", leiden), most_ratio=5)
