"""Writes interleaved copies of a graph: copies.py GRAPH COPIES PART_FILE FOLDER."""

import sys

import duckdb

graph, copies, part, folder = sys.argv[1:]
database = duckdb.connect()
database.execute(
    """CREATE TABLE edges AS SELECT DISTINCT least(a, b) AS a, greatest(a, b) AS b
    FROM read_csv(?, delim = '\t', comment = '#', header = false, auto_detect = false,
        columns = {a: BIGINT, b: BIGINT})
    WHERE a <> b""",
    [graph],
)
database.table("edges").write_csv(part, sep="\t", header=False)
for copy in range(int(copies)):
    ids = f"a * {copies} + {copy}, b * {copies} + {copy}"
    path = f"{folder}/{copy:03}.txt.zst"
    database.table("edges").project(ids).write_csv(path, sep="\t", header=False, compression="zstd")
