"""Runs on Spark's executors, and hands each task to the executor's one mr process.

Spark keeps a Python process for each slot. The first to get a task starts the *server*, and each
then keeps its connection to it. The server lasts as long as any connection does.
"""

from __future__ import annotations

import fcntl
import json
import os
import select
import socket
import subprocess
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from pyspark import SparkFiles, TaskContext

if TYPE_CHECKING:
    Message = dict[str, Any]

SOCKET = "socket"
LOG = "log"
LOG_TAIL_BYTES = 2000

#: This process's connection, between tasks.
idle_connections: list[socket.socket] = []


class ServerError(Exception):
    """Its marks let mr find the message among the stack traces that Spark wraps it in."""

    def __init__(self, what: str) -> None:
        super().__init__(f"<mr>on {socket.gethostname()}, {what}</mr>")


def run_task(server: Message, spec: str) -> Message:
    """A task that fails returns too, for mr to count. What is raised is for Spark to count."""
    started = time.monotonic()
    # A connection whose task is interrupted is not kept, and its end stops that task.
    connection = take_idle_connection() or connect(server)
    answer = exchange(connection, spec.encode() + b"\n")
    if not answer:
        raise ServerError(f"mr's process ended in mid-task: {last_words()}")
    idle_connections.append(connection)
    context = TaskContext.get()
    return {
        "earlier_attempts": context.attemptNumber() if context else 0,
        "seconds": time.monotonic() - started,
        "answer": json.loads(answer),
    }


def take_idle_connection() -> socket.socket | None:
    if not idle_connections:
        return None
    connection = idle_connections.pop()
    # Between tasks, all that there can be to read is the end: the server has died meanwhile.
    has_ended, _, _ = select.select([connection], [], [], 0)
    return None if has_ended else connection


def exchange(connection: socket.socket, request: bytes) -> bytes:
    """The line that answers a request, or nothing if the server has gone."""
    try:
        connection.sendall(request)
        with connection.makefile("rb") as answers:
            line = answers.readline()
    except OSError:
        return b""
    return line if line.endswith(b"\n") else b""


def home() -> Path:
    """This executor's own, which no other user may enter."""
    directory = Path(SparkFiles.getRootDirectory(), "mr-server").absolute()
    directory.mkdir(mode=0o700, exist_ok=True)
    return directory


def last_words() -> str:
    tail = (home() / LOG).read_bytes()[-LOG_TAIL_BYTES:].decode(errors="replace").strip()
    return tail or "it said nothing, so it may have been killed for want of memory"


def connect(server: Message) -> socket.socket:
    with open(home() / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            connection = open_connection()
            # The server greets, unless it was just leaving.
            if exchange(connection, b""):
                return connection
        except OSError:
            pass  # There is none yet.
        connection = start_server(server)
        if not exchange(connection, b""):
            raise ServerError(f"mr's process did not start: {last_words()}")
        return connection


def at_socket(call: Callable[[str], None]) -> None:
    """The whole path may be longer than a socket's address can be."""
    before = os.getcwd()
    os.chdir(home())
    try:
        call(SOCKET)
    finally:
        os.chdir(before)


def open_connection() -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    at_socket(connection.connect)
    return connection


def start_server(server: Message) -> socket.socket:
    """Gives the first connection, which is made before the server can find that it has none."""
    (home() / SOCKET).unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as listener, open(home() / LOG, "wb") as log:
        at_socket(listener.bind)
        listener.listen()
        connection = open_connection()
        try:
            subprocess.Popen(
                [os.path.abspath(SparkFiles.get(server["binary"])), "run-task"],
                stdin=listener.fileno(),
                stdout=log,
                stderr=log,
                env=environment_for(server),
                # Spark hangs up on its Python processes, and the server has tasks to stop first.
                start_new_session=True,
            )
        except OSError as error:
            raise ServerError(f"the driver's mr cannot be run: {error}") from None
    return connection


def environment_for(server: Message) -> dict[str, str]:
    environment = {**os.environ, **server["environment"]}
    # The executor's local directories are on the disks that the site means for spills.
    environment["TMPDIR"] = os.environ.get("SPARK_LOCAL_DIRS", str(home())).split(",")[0]
    for name, content in server["hadoop_files"]:
        (home() / name).write_text(content, encoding="utf-8")
        environment["HADOOP_CONF_DIR"] = str(home())
    return environment
