"""Checks mr's pipelines against other libraries: `peers.py MR CHECK`, beside `data` and `jobs`."""

import collections
import csv
import gzip
import itertools
import json
import random
import statistics
import subprocess
import sys
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import skfuzzy
from sklearn import metrics

PLAIN = {"input.weight": "false", "input.directed": "false"}


def submit(job, path, settings=(), out="out", more=()):
    flags = [word for key, value in dict(settings).items() for word in ("--set", f"{key}={value}")]
    command = [sys.argv[1], "submit", f"jobs/{job}.toml", "-i", str(path), "-o", out, "--json"]
    done = subprocess.run([*command, *flags, *more], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["summary"]["result"]


def rows(path, delimiter=","):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def expected(table):
    return rows(Path("data").resolve().parent / "expected" / table, "\t")


def communities():
    return [line.split("\t") for line in Path("out/communities.txt").read_text().splitlines()]


def save(graph, path="graph.graphml"):
    nx.write_graphml(graph, path)
    return path


def as_igraph(path, settings, directed=False):
    submit("graph", path, settings, "tables")
    graph = igraph.Graph(directed=directed)
    graph.add_vertices([row["id"] for row in rows("tables/nodes.csv")])
    edges = rows("tables/edges.csv")
    graph.add_edges([(row["source"], row["target"]) for row in edges])
    graph.es["weight"] = [float(row["weight"]) for row in edges]
    return graph


def checked_modularity(graph, result, resolution=1):
    found = {row["node"]: int(row["community"]) - 1 for row in rows("out/membership.csv")}
    labels = [found[name] for name in graph.vs["name"]]
    value = graph.modularity(labels, weights="weight", resolution=resolution)
    assert abs(value - result["modularity"]) < 1e-9, (value, result)
    inside = [(a, b) for a, b in graph.get_edgelist() if labels[a] == labels[b]]
    assert len(igraph.Graph(len(labels), inside).components()) == result["communities"]
    return value


def modularity():
    margins = {"louvain": 0.01, "leiden": 0.005, "fast_greedy": 0.035, "girvan_newman": 0.01}
    for row in expected("modularity.tsv"):
        path = f"data/{row['file']}"
        graph = as_igraph(path, PLAIN)
        assert (graph.vcount(), graph.ecount()) == (int(row["nodes"]), int(row["edges"]))
        for column in filter(row.get, margins):
            job = column.replace("fast_", "fast").replace("_", "-")
            scatters = column[0] == "l" and graph.ecount() < 1000
            seeds = [{"seed": seed} for seed in range(1, 10)] if scatters else [{}]
            found = [checked_modularity(graph, submit(job, path, PLAIN | seed)) for seed in seeds]
            print(row["file"], job, f"{statistics.median(found) - float(row[column]):+.4f}")
            assert statistics.median(found) >= float(row[column]) - margins[column]
    for name, directed in [
        ("gml/lesmis-newman.gml", False),
        ("konect/foodweb-baydry.konect", True),
    ]:
        graph = as_igraph(f"data/formats/{name}", {}, directed)
        assert len(set(graph.es["weight"])) > 5
        for job in ["louvain", "leiden", "fastgreedy", "girvan-newman"]:
            checked_modularity(graph, submit(job, f"data/formats/{name}", {"resolution": 1.3}), 1.3)


def directed_louvain():
    planted = [
        nx.planted_partition_graph(20, 50, 0.2, between, seed=1, directed=True)
        for between in (0.002, 0.01)
    ]
    with gzip.open("data/temporal/higgs-retweet_network.edgelist.gz") as file:
        higgs = nx.read_weighted_edgelist(file, create_using=nx.DiGraph)
    for graph in [*planted, higgs]:
        graph = nx.relabel_nodes(graph, str)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        edges = graph.edges(data="weight", default=1)
        Path("edges.txt").write_text("".join(f"{a} {b} {weight}\n" for a, b, weight in edges))
        ours = submit("louvain", "edges.txt", {"input.directed": "true", "input.weight": 3})
        found = communities() + [[node] for node in nx.isolates(graph)]
        found = {frozenset(members) for members in found}
        assert abs(nx.community.modularity(graph, found) - ours["modularity"]) < 1e-9
        theirs = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=1))
        print(len(graph), ours["modularity"], theirs)
        assert ours["modularity"] > theirs - 0.01


def agreement():
    rng = random.Random(1)
    Path("path.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(59)))
    for groups in [(1, 1), (1, 5), (2, 2), (4, 7), (50, 3), (10**9, 10**9)]:
        labels = [[rng.randrange(count) for _ in range(60)] for count in groups]
        for name, own in zip(["found", "truth"], labels, strict=True):
            pairs = "".join(f"{node},{label}\n" for node, label in enumerate(own))
            Path(name).write_text("node,community\n" + pairs)
        result = submit("evaluate", "path.txt", {"communities": "found", "truth": "truth"})
        assert abs(result["nmi"] - metrics.normalized_mutual_info_score(*labels)) < 1e-12
        assert abs(result["ari"] - metrics.adjusted_rand_score(*labels)) < 1e-12


def centrality():
    rng = random.Random(2)
    graphs = [
        nx.gnm_random_graph(300, 900, seed=1),
        nx.gnm_random_graph(300, 200, seed=2),
        nx.gnm_random_graph(200, 500, seed=3, directed=True),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(17, 20)),
    ]
    for graph, weight in [(graph, weight) for graph in graphs for weight in (None, "weight")]:
        nx.set_edge_attributes(graph, {edge: rng.randint(1, 4) for edge in graph.edges}, "weight")
        submit("centrality", save(graph), {"weighted": json.dumps(bool(weight))})
        measures = {
            "degree": nx.degree_centrality(graph),
            "closeness": nx.closeness_centrality(graph, distance=weight),
            "betweenness": nx.betweenness_centrality(graph, weight=weight),
        }
        found = rows("out/centrality.csv")
        assert len(found) == len(graph)
        for name, values in measures.items():
            assert max(abs(float(row[name]) - values[int(row["node"])]) for row in found) < 1e-9
    for row in expected("centrality.tsv"):
        submit("centrality", f"data/{row['file']}", PLAIN)
        found = next(own for own in rows("out/centrality.csv") if own["node"] == row["node"])
        assert all(abs(float(found[name]) - float(row[name])) < 1e-9 for name in measures)


def c_means():
    rng = np.random.default_rng(3)
    points = rng.normal(size=(700, 5)) + 3 * rng.normal(size=(4, 5))[np.arange(700) % 4]
    np.savetxt("points.csv", points, delimiter=",")
    for distance, fuzziness in [("euclidean", 2), ("euclidean", 1.6), ("cosine", 2)]:
        settings = {"distance": distance, "fuzziness": fuzziness, "start": [1, 2, 3, 4]}
        submit("fcm", "points.csv", settings | {"overlap": 0, "tolerance": 0, "max_iterations": 3})
        ours = np.zeros((4, 700))
        for row in rows("out/membership.csv"):
            ours[int(row["community"]) - 1, int(row["node"]) - 1] = row["strength"]
        start = skfuzzy.cmeans_predict(points.T, points[:4], fuzziness, 0, 1, metric=distance)[0]
        centres, theirs, *_ = skfuzzy.cmeans(points.T, 4, fuzziness, 0, 3, distance, init=start)
        assert np.abs(ours - theirs).max() < 1e-5
        found = np.loadtxt("out/centres.csv", delimiter=",", skiprows=1)[:, 1:]
        assert np.abs(found - centres).max() < 1e-5


def leader_communities():
    shares = []
    for row in filter(lambda row: row["best_found"], expected("modularity.tsv")):
        result = submit("lbcd", f"data/{row['file']}")
        shares.append(result["eq"] / float(row["best_found"]))
        print(row["file"], f"{shares[-1]:.3f}", result)
    assert len(shares) == 11 and min(shares) >= 0.85 and statistics.mean(shares) >= 0.92


def columns_of(file):
    return {"input.time": 3} | ({"input.kind": 4} if "higgs" in file else {})


def active_windows():
    names = ["window", "min_weight", "min_in_degree", "min_degree"]
    runs = collections.defaultdict(list)
    for row in expected("active.tsv"):
        runs[row["file"], row["kinds"], *(row[name] for name in names)].append(row)
    for (file, kinds, *values), wanted in runs.items():
        settings = dict(zip(names, values, strict=True)) | columns_of(file)
        submit("active", f"data/{file}", settings | {"input.kinds": kinds.split(",") * bool(kinds)})
        sizes = collections.Counter(
            (row["window"], row["kind"] + "_members")
            for row in rows("out/communities.csv")
            if row["role"] != "centre"
        )
        for own, row in zip(rows("out/windows.csv"), wanted, strict=True):
            own |= {name: str(sizes[own["window"], name]) for name in row if "members" in name}
            assert own["window"] == row["start"]
            assert all(own[name] == row[name] for name in list(row)[7:]), (own, row)
    for row in expected("motifs.tsv"):
        settings = {name: row[name] for name in ["min_weight", "min_degree"]}
        submit("active", f"data/{row['file']}", settings | {"window": "all", "method": "motif"})
        table = json.loads(Path("out/summary.json").read_text())["tables"][0]["rows"]
        assert {"motif": row["motif"], "node_sets": int(row["node_sets"])} in table


def log_forms():
    path = "data/temporal/higgs-activity_time.txt.gz"
    log = pd.read_csv(path, sep=" ", names=["source", "target", "time", "kind"])
    log["kind"] = log.kind.map({"RT": "retweet", "RE": "reply", "MT": "mention"})
    when = pd.to_datetime(log.time, unit="s")
    dated = log.assign(time=when, Year=when.dt.year, Month=when.dt.month, Day=when.dt.day)
    dated.to_parquet("hive", partition_cols=["Year", "Month", "Day"])
    Path("days").mkdir(exist_ok=True)
    for day, part in log.groupby(when.dt.day):
        part.to_csv(f"days/{day}.csv" if day > 1 else "first.csv", index=False)
    stamps = when.dt.strftime("%a %b %d %H:%M:%S +0000 %Y")
    with open("tweets.jsonl", "w") as file:
        for source, target, kind, stamp in zip(
            log.source, log.target, log.kind, stamps, strict=True
        ):
            link = {
                "retweet": {"retweeted_status": {"user": {"id": target}}},
                "reply": {"in_reply_to_user_id": target},
                "mention": {"entities": {"user_mentions": [{"id": target}]}},
            }[kind]
            print(
                json.dumps({"text": "", "created_at": stamp, "user": {"id": source}} | link),
                file=file,
            )

    def result(path, settings=(), more=()):
        common = {"window": "1d", "min_weight": 2, "input.kinds": ["reply", "mention"]}
        submit("active", path, common | dict(settings), more=more)
        return {file.name: file.read_bytes() for file in Path("out").glob("[a-z]*")}

    text = result(path, columns_of(path) | {"input.kinds": ["RE", "MT"]})
    assert len(text) == 5 and result("hive") == text and result("tweets.jsonl") == text
    for last in range(2, 8):
        daily = result("first.csv", more=[f"--events=days/{day}.csv" for day in range(2, last + 1)])
    assert daily == text


def graph_statistics():
    for name, figures in [
        ("wossidia", [682, 1133, 3, 1.661, 0.002, 1.288]),
        ("verhalenbank", [1653, 2944, 2, 1.781, 0.001, 1.172]),
    ]:
        settings = {"paths": "true", "input.directed": "true"}
        result = submit("stats", f"data/isebel/csv/{name}-edges.csv", settings)
        names = ["nodes", "edges", "diameter", "mean_out_degree", "density", "mean_path_length"]
        assert [round(result[name], 3) for name in names] == figures, result
    for path in sorted(Path("data/snap").glob("*.gz")):
        if "cmty" in path.name:
            continue
        directed = path.name.startswith(("wiki", "email-Eu"))
        settings = PLAIN | {"input.directed": json.dumps(directed)}
        graph = as_igraph(path, settings, directed)
        is_small = graph.vcount() < 8000
        result = submit("stats", path, settings | {"paths": json.dumps(is_small)})
        simple = graph.as_undirected()
        figures = {
            "density": graph.density(),
            "components": len(graph.connected_components("weak")),
            "transitivity": simple.transitivity_undirected(),
            "clustering": simple.transitivity_avglocal_undirected("zero"),
            "max_degree": graph.maxdegree(),
            "max_in_degree": graph.maxdegree(mode="in"),
            "mean_neighbour_degree": np.nanmean(simple.knn()[0]),
        }
        if directed:
            figures["strong_components"] = len(graph.connected_components("strong"))
        if is_small:
            figures |= {
                "diameter": graph.diameter(),
                "mean_path_length": graph.average_path_length(),
            }
        assert all(abs(result[name] - value) < 1e-9 for name, value in figures.items()), path


def story_archives():
    result = submit("stories", "data/isebel/wossidia")
    names = ["stories", "keywords", "places", "persons", "events", "edges"]
    assert [result[name] for name in names] == [100, 258, 52, 39, 18, 704]
    assert submit("stories", "data/isebel/wossidia", {"graph": "stories"})["edges"] == 735
    for path in ["verhalenbank/dutch.xml", "oai/wossidia-GetRecord.xml"]:
        result = submit("stories", f"data/isebel/{path}")
        assert result["stories"] == 1 and result["keywords"] > 5 and result["places"] > 0
    for edges in sorted(Path("data/isebel/csv").glob("??*-edges.*")):
        is_small = edges.name.startswith(("wossidia", "verhalenbank"))
        # The larger graphs have a node's type in the column `label`.
        ways = ["girvan-newman", "attribute:type"] if is_small else ["attribute:label"]
        for k in [8, "louvain", "holdout", *ways]:
            nodes = str(edges).replace("edges", "nodes")
            result = submit("bigclam", edges, {"k": k, "input.nodes": nodes})
            print(edges.name, k, result)
            assert 0 < result["communities"] <= result["k"] and result["eq"] > 0


def planted_overlap():
    cases = [("data/planted/overlap-10k.txt.gz", "data/planted/overlap-10k.cmty.txt")]
    for seed in range(3):
        rng = random.Random(seed)
        groups = [rng.sample(range(10_000), rng.randint(30, 120)) for _ in range(200)]
        pairs = ((pair, len(own)) for own in groups for pair in itertools.combinations(own, 2))
        edges = (f"{a} {b}\n" for (a, b), size in pairs if rng.random() < 12 / size)
        Path(f"graph-{seed}").write_text("".join(edges))
        Path(f"truth-{seed}").write_text("".join(" ".join(map(str, own)) + "\n" for own in groups))
        cases.append((f"graph-{seed}", f"truth-{seed}"))
    for graph, truth in cases:
        result = submit("bigclam", graph, {"k": 200}, "found")
        f1 = submit("evaluate", graph, {"communities": "found", "truth": truth})["f1"]
        print(graph, f1, result)
        assert f1 > 0.949


globals()[sys.argv[2]]()
