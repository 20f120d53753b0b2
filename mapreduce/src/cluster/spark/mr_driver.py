"""Spark's side of mr's driver: it runs one Spark job for each batch of tasks.

`mr submit` starts this under spark-submit and talks to it in JSON lines over a Unix socket,
because spark-submit passes no standard input on. The end of that connection stops Spark.

Spark 3.5 allows Python 3.8, so types such as `list[str]` appear only where they are not evaluated.
"""

from __future__ import annotations

import json
import os
import socket
import threading
from typing import TYPE_CHECKING, Any

import mr_executor
from pyspark import AccumulatorParam, SparkConf, SparkContext

if TYPE_CHECKING:
    Message = dict[str, Any]


class Outbox:
    """Sends messages to mr from any thread."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.lock = threading.Lock()

    def send(self, message: Message) -> None:
        with self.lock:
            self.connection.sendall(json.dumps(message).encode() + b"\n")


class Forward(AccumulatorParam["list[Message]"]):
    """Passes each result on as its task ends; `collect` would hold them until the job does."""

    def __init__(self, outbox: Outbox | None = None) -> None:
        self.outbox = outbox

    def __reduce__(self) -> tuple[type[Forward], tuple[()]]:
        # Executors get a copy without the connection.
        return Forward, ()

    def zero(self, value: list[Message]) -> list[Message]:
        return []

    def addInPlace(self, value1: list[Message], value2: list[Message]) -> list[Message]:
        if self.outbox is None:
            return value1 + value2
        for result in value2:
            self.outbox.send({"Result": result})
        return value1


def run_batch(spark: SparkContext, outbox: Outbox, server: Message, batch: Message) -> None:
    spark.setJobGroup(str(batch["stage"]), batch["title"], interruptOnCancel=True)
    spark.setJobDescription(batch["title"])
    empty: list[Message] = []
    live = spark.accumulator(empty, Forward(outbox))
    batch_id = batch["id"]

    def run(task: tuple[int, str]) -> Message:
        number, spec = task
        result = {"batch": batch_id, "task": number, **mr_executor.run_task(server, spec)}
        live.add([result])
        return result

    ended: Message = {"batch": batch_id, "results": [], "error": None}
    try:
        tasks = batch["tasks"]
        ended["results"] = spark.parallelize(tasks, len(tasks)).map(run).collect()
        ended["cores"] = spark.defaultParallelism
    except Exception as error:
        ended["error"] = str(error)
    outbox.send({"Ended": ended})


def start_spark(setup: Message) -> SparkContext:
    settings: Any = SparkConf().setAll(list(setup["spark_settings"].items()))
    # mr says how many tasks a job has. Without this, the default parallelism counts the cores.
    settings._jconf.remove("spark.default.parallelism")
    spark = SparkContext(conf=settings)
    # These add to the site's own `spark.files`, which `--files` would replace.
    spark.addFile(setup["binary"])
    spark.addPyFile(mr_executor.__file__)
    # A container may run as another user than the one who owns the files.
    setup["server"]["environment"]["HADOOP_USER_NAME"] = spark.sparkUser()
    if setup["waits_for_an_executor"]:
        spark.parallelize([0], 1).count()
    return spark


def main() -> None:
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(os.environ["MR_SOCKET"])
    inbox, outbox = connection.makefile("r", encoding="utf-8"), Outbox(connection)
    # Until it has met the JVM, a SparkConf lacks what spark-submit has read.
    SparkContext._ensure_initialized()
    outbox.send({"Settings": dict(SparkConf().getAll())})
    setup = json.loads(inbox.readline())
    with start_spark(setup) as spark:
        outbox.send({"Ready": {"cores": spark.defaultParallelism, "ui": spark.uiWebUrl}})
        for line in inbox:
            message = json.loads(line)
            if "tasks" in message:
                arguments = (spark, outbox, setup["server"], message)
                threading.Thread(target=run_batch, args=arguments, daemon=True).start()
            else:
                spark.cancelJobGroup(str(message["stage"]))


if __name__ == "__main__":
    main()
