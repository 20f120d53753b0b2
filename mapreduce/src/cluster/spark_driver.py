"""Spark's side of mr: one Spark job for each stage, and one `mr run-task` process for each task.

`mr submit` starts this under spark-submit and talks to it in JSON lines over a Unix socket,
because spark-submit passes no standard input on. The end of that connection stops Spark.
"""

from __future__ import annotations

import json
import os
import socket
import subprocess
import tempfile
import threading
import time
from typing import Any

from pyspark import AccumulatorParam, SparkConf, SparkContext, SparkFiles, TaskContext

Message = dict[str, Any]


class Outbox:
    """Sends messages to mr from any thread."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.lock = threading.Lock()

    def send(self, message: Message) -> None:
        with self.lock:
            self.connection.sendall(json.dumps(message).encode() + b"\n")


class Forward(AccumulatorParam[list[Message]]):
    """Passes each result on as its task ends; `collect` would hold them until the stage does."""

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


def run_task(setup: Message, number: int, spec: str) -> Message:
    """Runs on an executor. Raising makes Spark try again, so a hopeless task returns instead."""
    context = TaskContext.get()
    attempt = context.attemptNumber() if context else 0
    started = time.monotonic()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(
            [SparkFiles.get(setup["binary"]), "run-task"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, **setup["environment"]},
        )
        assert child.stdin and child.stdout
        try:
            child.stdin.write(f"{setup['settings']}\n{spec}\n".encode())
            child.stdin.flush()
        except BrokenPipeError:
            pass  # Its exit status and its errors say why.
        output = child.stdout.read()
        if child.wait() != 0:
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
            tail = errors.read().decode(errors="replace")
            raise RuntimeError(f"mr run-task ended with status {child.returncode}: {tail}")
    answer = json.loads(output.splitlines()[-1])
    if answer["ending"] in ("Failed", "Interrupted") and attempt + 1 < setup["max_attempts"]:
        raise RuntimeError(f"mr-report:{answer['report']}:")
    seconds = time.monotonic() - started
    return {"task": number, "attempt": attempt, "seconds": seconds, "answer": answer}


def run_stage(spark: SparkContext, outbox: Outbox, setup: Message, stage: Message) -> None:
    spark.setJobGroup(str(stage["id"]), stage["title"], interruptOnCancel=True)
    spark.setJobDescription(stage["title"])
    empty: list[Message] = []
    live = spark.accumulator(empty, Forward(outbox))
    stage_id = stage["id"]

    def run(task: tuple[int, str]) -> Message:
        result = {"stage": stage_id, **run_task(setup, *task)}
        live.add([result])
        return result

    ended: Message = {"stage": stage_id, "results": [], "error": None}
    try:
        tasks = list(enumerate(stage["specs"]))
        ended["results"] = spark.parallelize(tasks, len(tasks)).map(run).collect()
        ended["slots"] = spark.defaultParallelism
    except Exception as error:
        ended["error"] = str(error)
    outbox.send({"Ended": ended})


def main() -> None:
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(os.environ["MR_SOCKET"])
    inbox, outbox = connection.makefile("r", encoding="utf-8"), Outbox(connection)
    setup = json.loads(inbox.readline())
    spark = SparkContext(conf=SparkConf().setAll(list(setup.pop("secret_settings").items())))
    try:
        outbox.send({"Ready": {"slots": spark.defaultParallelism, "ui": spark.uiWebUrl}})
        for line in inbox:
            message = json.loads(line)
            if "specs" in message:
                arguments = (spark, outbox, setup, message)
                threading.Thread(target=run_stage, args=arguments, daemon=True).start()
            else:
                spark.cancelJobGroup(str(message["id"]))
    finally:
        spark.stop()


if __name__ == "__main__":
    main()
