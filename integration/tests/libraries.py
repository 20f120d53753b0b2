"""`write` saves one graph as other libraries do; `check` reads mr's exports with them."""

import datetime
import sys
from pathlib import Path

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write():
    club = nx.karate_club_graph()
    graph = nx.Graph()
    names = [f"{['Zoë', 'André de', 'Søren', 'Müller,'][n % 4]} {n}" for n in club]
    for u, v, weight in club.edges(data="weight"):
        graph.add_edge(names[u], names[v], weight=weight / 2)
    found = [sorted(c, key=str.encode) for c in nx.community.k_clique_communities(graph, 3)]
    found.sort(key=len, reverse=True)
    Path("expected.txt").write_text("".join("\t".join(c) + "\n" for c in found), encoding="utf-8")
    Path("forms").mkdir()

    nx.write_gml(graph, "forms/nx-weighted.gml")
    nx.write_graphml(graph, "forms/nx-weighted.graphml.gz")
    nx.write_gexf(graph, "forms/nx-weighted.gexf")
    nx.write_pajek(graph, "forms/nx-weighted.net")
    nx.write_edgelist(graph, "forms/nx-weighted.edgelist", delimiter="\t")
    nx.write_weighted_edgelist(graph, "forms/nx.txt", delimiter="|")

    other = igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)
    other.write_graphml("forms/igraph-weighted.graphml")
    other.write_gml("forms/igraph-weighted.gml")
    other.vs["id"] = other.vs["name"]
    other.write_pajek("forms/igraph-weighted.net")

    frame = nx.to_pandas_edgelist(graph)
    frame.to_csv("forms/weighted-index.csv")
    frame.to_csv("forms/weighted.csv.gz", index=False, encoding="utf-8-sig", lineterminator="\r\n")
    frame.to_csv("forms/weighted-german.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    frame.to_csv("forms/weighted-unicode.txt", index=False, sep="\t", encoding="utf-16")
    frame.to_csv("forms/weighted-mac.csv", index=False, sep=" ", lineterminator="\r")
    frame.to_csv("forms/bare.csv", index=False, header=False)
    frame.to_json("forms/weighted.jsonl", orient="records", lines=True)
    frame.to_json("forms/weighted.json", orient="records", indent=2)
    frame.to_excel("forms/weighted-index.xlsx")
    with pd.ExcelWriter("forms/weighted-titled.xlsx") as book:
        pd.DataFrame(["A cover sheet"]).to_excel(book, sheet_name="About", index=False)
        frame.rename(columns=str.upper).to_excel(book, index=False, startrow=2, startcol=1)
        book.sheets["Sheet1"]["A1"] = "Who knows whom"
    for codec in ["snappy", "gzip", "zstd", "lz4", "none"]:
        frame.to_parquet(f"forms/weighted-{codec}.parquet", compression=codec, row_group_size=9)

    # The one row from February is outside the period that the test asks for.
    frame["time"] = datetime.datetime(2021, 3, 14, 12, 30)
    frame.loc[len(frame)] = ["too", "early", 1.0, datetime.datetime(2021, 2, 28, 23, 59)]
    frame.to_excel("forms/timed.xlsx", index=False)
    frame.to_csv("forms/timed.csv", date_format="%d.%m.%Y %H:%M")
    frame.to_json("forms/timed.jsonl", orient="records", lines=True, date_format="iso")
    table = pa.Table.from_pandas(frame.assign(Year=2021, Month=frame.index % 3))
    pq.write_to_dataset(table, "forms/timed-hive", partition_cols=["Year", "Month"])
    pq.write_table(table, "forms/timed-int96.parquet", use_deprecated_int96_timestamps=True)


COMMUNITIES = {"7": "2", "007": "2 1", "<a&b>": "1", "=1+1": "1", "Zoë Lee": "2"}
NODES = {node: COMMUNITIES.get(node) for node in [*COMMUNITIES, "end", "lone", "new"]}
EDGES = {
    ("007", "=1+1"): 2.5,
    ("007", "<a&b>"): 2,
    ("<a&b>", "=1+1"): 1,
    ("007", "7"): 1,
    ("7", "Zoë Lee"): 1,
    ("007", "Zoë Lee"): 1,
    ("7", "new"): 1,
}


def compare(nodes, edges):
    assert {node: data.get("communities") or None for node, data in nodes.items()} == NODES, nodes
    assert {tuple(sorted([u, v])): weight for u, v, weight in edges} == EDGES
    wanted = {"label": "Bond, J.", "age": 40, "zip": "007", "input_community": "x", "community": 2}
    assert {name: nodes["007"][name] for name in wanted} == wanted, nodes["007"]
    assert nodes["lone"]["label"] == "=A1"


def check():
    for graph in [nx.read_gexf("graph.gexf"), nx.read_graphml("graph.graphml")]:
        compare(dict(graph.nodes(data=True)), graph.edges(data="weight"))
    assert nx.read_gexf("graph.gexf").nodes["lone"]["viz"]["color"]["r"] == 190

    graph = igraph.Graph.Read_GraphML("graph.graphml")
    edges = [(e.source_vertex["name"], e.target_vertex["name"], e["weight"]) for e in graph.es]
    compare({vertex["name"]: vertex.attributes() for vertex in graph.vs}, edges)

    rows = pq.read_table("graph.parquet").to_pylist()
    edges = [(r["source"], r["target"], r["weight"]) for r in rows if r["element"] == "edge"]
    compare({row["id"]: row for row in rows if row["element"] == "node"}, edges)

    book = openpyxl.load_workbook("graph.xlsx")
    header, *rows = book["nodes"].values
    nodes = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    compare(nodes, list(book["edges"].values)[1:])
    assert all(cell.data_type == "s" for sheet in book for cell in sheet["A"])
    assert book["membership"].max_row == 7


{"write": write, "check": check}[sys.argv[1]]()
