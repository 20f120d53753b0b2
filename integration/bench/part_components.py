"""Prints the components of an edge list by NetworKit, one a line: part_components.py GRAPH."""

import sys

import networkit

graph = networkit.graphio.EdgeListReader("\t", 0).read(sys.argv[1])
search = networkit.components.ConnectedComponents(graph)
search.run()
for nodes in search.getComponents():
    # The reader makes a node of every id up to the highest, even if no edge names it.
    if len(nodes) > 1:
        print(*nodes)
