"""What text ids cost beside integer ones."""

from collections.abc import Iterator
from functools import partial

from .cliques import percolate
from .harness import Bench, Row, require


def rows(bench: Bench) -> Iterator[Row]:
    named = bench.work / "named"
    pairs = (row.split() for row in bench.graph("com-dblp").open())
    # Padded, so that the names sort as their numbers do and the results can be compared.
    named.write_text("".join(f"user{int(u):06}\tuser{int(v):06}\n" for u, v in pairs))
    result = bench.work / "out" / "communities.txt"
    integers = partial(percolate, bench, "com-dblp", 3)
    plain, text = bench.medians(integers, partial(bench.cold, "cpm", "-i", named))
    found = [[int(id[4:]) for id in row.split()] for row in result.open()]
    integers()
    require(found == [[int(id) for id in row.split()] for row in result.open()], "text ids")
    yield Row("`cpm`, com-dblp with text ids, k = 3", text, ("integer ids", plain), most_ratio=2)
