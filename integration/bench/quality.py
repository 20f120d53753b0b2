"""How good the overlapping methods' communities are. Each runs once."""

from collections.abc import Iterator

from .harness import Bench, show

SMALL_GRAPHS = ["karate.gml", "dolphins.gml", "football.gml", "polbooks.gml", "adjnoun.gml"]
SMALL_GRAPHS += [
    "netscience.gml",
    "polblogs.gml",
    "power.gml",
    "jazz.net",
    "email.net",
    "yeast.txt",
]
PLAIN = ["input.node=id", "input.weight=false", "input.directed=false"]


def known_groups(bench: Bench, name: str) -> list[str]:
    if name in ("football", "polbooks"):
        return ["truth=attribute:value"]
    if name not in ("karate", "dolphins"):
        return []
    # The karate club's groups count from 0, and its graph from 1.
    pairs = (row.split() for row in (bench.data / "small" / f"{name}.clusters").open())
    rows = (f"{int(node) + (name == 'karate')} {group}\n" for node, group in pairs)
    (bench.work / "groups").write_text("".join(rows))
    return ["truth=groups", "truth_format=pairs"]


def leaders(bench: Bench) -> Iterator[str]:
    yield "| Graph | Best known Q | EQ | Unrefined | NMI | Unrefined |\n" + "| --- " * 6 + "|"
    for file in SMALL_GRAPHS:
        graph, name, eq, nmi = bench.data / "small" / file, file.split(".")[0], [], ["", ""]
        for at, refine in enumerate(["refine=true", "refine=false"]):
            flags = ["-i", graph, *(f"--set={setting}" for setting in [*PLAIN, refine])]
            bench.submit("lbcd", *flags)
            eq.append(f"{bench.figure('eq'):.3f}")
            if truth := known_groups(bench, name):
                keep_strongest(bench)
                nmi[at] = f"{bench.judge(graph, 'nmi', *PLAIN, *truth):.3f}"
        best = float(bench.expected("modularity.tsv", f"small/{file}")[5])
        yield "| " + " | ".join([name, f"{best:.3f}", *eq, *nmi]) + " |"


def keep_strongest(bench: Bench) -> None:
    """NMI needs a partition, so each node stays only in its strongest community."""
    rows = [row.split(",") for row in (bench.work / "out" / "membership.csv").open()][1:]
    strongest = {node: own for node, own, _ in sorted(rows[::-1], key=lambda row: float(row[2]))}
    pairs = "".join(f"{node},{community}\n" for node, community in strongest.items())
    (bench.work / "out" / "communities.txt").write_text("node,community\n" + pairs)


def overlaps(bench: Bench) -> Iterator[str]:
    yield "| Method | Communities | F1 | Time | Peak memory |\n" + "| --- " * 5 + "|"
    graph, truth = bench.graph("com-dblp"), bench.data / "snap/com-dblp.top5000.cmty.txt.gz"
    for job, *settings in [("cpm", "k=4"), ("lbcd",), ("bigclam", "k=5000"), ("egosplit",)]:
        sample = bench.cold(job, "-i", graph, *(f"--set={setting}" for setting in settings))
        cells = [" ".join([f"`{job}`", *settings]), f"{bench.figure('communities'):,.0f}"]
        cells += [f"{bench.judge(graph, 'f1', f'truth={truth}'):.3f}", show(sample.seconds)]
        yield "| " + " | ".join(cells) + f" | {sample.peak_bytes / 1e6:.0f} MB |"


def tables(bench: Bench) -> Iterator[str]:
    yield from ["", *leaders(bench), ""]
    yield from overlaps(bench)
