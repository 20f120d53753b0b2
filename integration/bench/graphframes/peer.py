"""Times GraphFrames from reading edges to written results: peer.py ALGORITHM GRAPH FOLDER.

It prints the seconds, and a figure by which to check the answer.
"""

import sys
import time

from graphframes import GraphFrame
from pyspark.sql import SparkSession

PROPAGATION_ROUNDS = 5

algorithm, path, folder = sys.argv[1:]
spark = SparkSession.builder.getOrCreate()
spark.sparkContext.setCheckpointDir(f"{folder}/checkpoints")
# The first query loads Spark SQL, which is part of its start-up.
spark.range(10).groupBy("id").count().collect()

started = time.perf_counter()
edges = spark.read.csv(path, sep="\t", comment="#", schema="src long, dst long").cache()
nodes = edges.selectExpr("src as id").union(edges.select("dst")).distinct().cache()
graph = GraphFrame(nodes, edges)
if algorithm == "components":
    result, figure = graph.connectedComponents(), "count(distinct component)"
elif algorithm == "triangles":
    result, figure = graph.triangleCount(storage_level=nodes.storageLevel), "sum(count) div 3"
else:
    result, figure = graph.labelPropagation(maxIter=PROPAGATION_ROUNDS), "count(distinct label)"
result.write.parquet(f"{folder}/result")
seconds = time.perf_counter() - started

print(seconds, spark.read.parquet(f"{folder}/result").selectExpr(figure).collect()[0][0])
