"""Times one peer library on one file. Prints the seconds and the answer."""

import os
import sys
import time


def maximal_cliques(path: str) -> tuple[float, int]:
    import networkit

    started = time.perf_counter()
    graph = networkit.graphio.EdgeListReader("\t", 0).read(path)
    search = networkit.clique.MaximalCliques(graph)
    search.run()
    return time.perf_counter() - started, len(search.getCliques())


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


if __name__ == "__main__":
    print(*{"networkit": maximal_cliques, "duckdb": word_count}[sys.argv[1]](sys.argv[2]))
