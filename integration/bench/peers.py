"""Times one peer library on one file. Prints the seconds and the answer."""

import os
import sys
import time
from collections.abc import Callable
from functools import partial


def maximal_cliques(path: str) -> tuple[float, int]:
    import networkit

    started = time.perf_counter()
    graph = networkit.graphio.EdgeListReader("\t", 0).read(path)
    search = networkit.clique.MaximalCliques(graph)
    search.run()
    return time.perf_counter() - started, len(search.getCliques())


def divide(method: str, path: str) -> tuple[float, float]:
    import networkit

    started = time.perf_counter()
    graph = networkit.graphio.EdgeListReader("\t", 0).read(path)
    search = getattr(networkit.community, method)(graph)
    search.run()
    seconds = time.perf_counter() - started
    return seconds, networkit.community.Modularity().getQuality(search.getPartition(), graph)


def fast_greedy(path: str) -> tuple[float, float]:
    import igraph

    started = time.perf_counter()
    tree = igraph.Graph.Read_Edgelist(path, directed=False).community_fastgreedy()
    return time.perf_counter() - started, tree.as_clustering().modularity


def betweenness(path: str) -> tuple[float, float]:
    import igraph

    graph = igraph.Graph.Read_Edgelist(path, directed=False)
    started = time.perf_counter()
    highest = max(graph.betweenness())
    return time.perf_counter() - started, 2 * highest / (graph.vcount() - 1) / (graph.vcount() - 2)


def active(path: str) -> tuple[float, str]:
    import igraph
    import pandas

    started = time.perf_counter()
    log = pandas.read_csv(path, sep=" ", names=["source", "target", "time", "kind"])
    log = log[log.kind.isin(["RE", "MT"]) & (log.source != log.target)]
    counts = log.groupby([log.time // 86400, "source", "target"]).size()
    rows, sic, sc = [], 0, 0
    for day, pairs in counts[counts >= 2].reset_index().groupby("time"):
        graph = igraph.Graph.DataFrame(pairs[["source", "target"]], use_vids=False)
        for centre in graph.vs.select(_indegree_ge=6).indices:
            sic += 1
            rows += [(day, "sic", sic, node) for node in [centre, *graph.predecessors(centre)]]
        for core in filter(lambda core: len(core) > 1, graph.connected_components("strong")):
            sc += 1
            around = {node for near in graph.neighborhood(core) for node in near}
            rows += [(day, "sc", sc, node) for node in core]
            rows += [(day, "scic", sc, node) for node in around]
    pandas.DataFrame(rows).to_csv("pandas.csv")
    return time.perf_counter() - started, f"{sic}/{sc}"


def word_count(path: str) -> tuple[float, str]:
    import duckdb

    connection = duckdb.connect(config={"threads": len(os.sched_getaffinity(0))})
    started = time.perf_counter()
    connection.execute(
        """COPY (SELECT word, count(*) FROM (
                   SELECT unnest(string_split(line, ' ')) AS word
                   FROM read_csv($path, columns = {'line': 'VARCHAR'}, delim = '\t', quote = '',
                                 header = false, auto_detect = false))
                 GROUP BY word ORDER BY word)
           TO 'duckdb.out' (DELIMITER '\t', HEADER false)""",
        {"path": path},
    )
    return time.perf_counter() - started, "duckdb.out"


PEERS: dict[str, Callable[[str], tuple[float, object]]] = {
    "networkit": maximal_cliques,
    "louvain": partial(divide, "PLM"),
    "leiden": partial(divide, "ParallelLeiden"),
    "fastgreedy": fast_greedy,
    "betweenness": betweenness,
    "active": active,
    "duckdb": word_count,
}

if __name__ == "__main__":
    print(*PEERS[sys.argv[1]](sys.argv[2]))
