"""Starts daemons in a temporary directory, and sees that none outlives the caller.

    SITE/bin/        commands for the user, on the PATH
    SITE/NAME/       a daemon's directory, with `command.json`, `daemon.pid` and `log`

As a program, this is the user's `daemon stop|start NAME`, and the *reaper*. That is a process of
its own which waits for its input to close, so it clears up even if the caller is killed.
"""

import json
import os
import random
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

LOOPBACK = "127.0.0.1"
START_SECONDS = 180
POLL_SECONDS = 0.1
LOG_LINES = 15
#: Below those that the system gives to outgoing connections, so a daemon can take its port again.
PORTS = range(20000, 32000)


class ServiceError(Exception):
    """A service cannot be installed or started."""


def tools() -> Path:
    """Where things are installed, once."""
    return Path(os.environ["MR_TOOLS"])


class Site:
    """The daemons of one command, and the environment in which that finds them."""

    def __init__(self) -> None:
        self.directory = Path(tempfile.mkdtemp(prefix="mr-services-")).resolve()
        self.reaper = subprocess.Popen(
            [sys.executable, __file__, self.directory, "reap"],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )
        self.daemons: dict[str, subprocess.Popen[bytes]] = {}
        self.unused_ports = random.sample(PORTS, len(PORTS))
        #: Hadoop's configuration: the properties in each of its files.
        self.hadoop_files: dict[str, dict[str, object]] = {}
        (self.directory / "bin").mkdir()
        self.environment = dict(os.environ)
        self.environment["PATH"] = f"{self.directory / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self.environment["SERVICES_DIR"] = str(self.directory)
        program = shlex.join([sys.executable, __file__, str(self.directory)])
        self.add_command("daemon", f'exec {program} "$@"')

    def __enter__(self) -> "Site":
        return self

    def __exit__(self, *_: object) -> None:
        self.reaper.communicate()

    def remove_at_end(self, path: str) -> None:
        """For a file that a daemon insists on making elsewhere."""
        assert self.reaper.stdin
        self.reaper.stdin.write(f"{path}\n".encode())
        self.reaper.stdin.flush()

    def add_command(self, name: str, script: str) -> None:
        path = self.directory / "bin" / name
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    def free_port(self) -> int:
        while True:
            port = self.unused_ports.pop()
            with socket.socket() as listener, suppress(OSError):
                listener.bind((LOOPBACK, port))
                return port

    def home_of(self, name: str) -> Path:
        home = self.directory / name
        home.mkdir(exist_ok=True)
        return home

    def start(self, name: str, command: list[str]) -> None:
        home = self.home_of(name)
        (home / "command.json").write_text(json.dumps([command, self.environment]))
        self.daemons[name] = launch(home)

    def wait_until(self, is_ready: Callable[[], object], name: str) -> None:
        """Fails with the log of any daemon that ends, or else with that of `name`."""
        deadline = time.monotonic() + START_SECONDS
        while not is_ready():
            ended = [each for each, process in self.daemons.items() if process.poll() is not None]
            if ended or time.monotonic() > deadline:
                culprit = ended[0] if ended else name
                lines = (self.directory / culprit / "log").read_text(errors="replace").splitlines()
                telling = [line for line in lines if not line.startswith("\tat ")]
                raise ServiceError("\n".join([f"{culprit} did not start:", *telling[-LOG_LINES:]]))
            time.sleep(POLL_SECONDS)


def launch(home: Path) -> "subprocess.Popen[bytes]":
    command, environment = json.loads((home / "command.json").read_text())
    with (home / "log").open("ab") as log:
        process = subprocess.Popen(
            command,
            cwd=home,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    (home / "daemon.pid").write_text(str(process.pid))
    return process


def is_running_in(pid: int, site: Path) -> bool:
    """An id may have passed to a stranger, so ours are known by their working directory."""
    if not Path("/proc/self/cwd").exists():
        return True
    try:
        return Path(os.readlink(f"/proc/{pid}/cwd")).is_relative_to(site)
    except OSError:
        return False


def kill(pid_file: Path, site: Path) -> None:
    """Kills a process with its group, as a power cut would, and waits until it has gone."""
    with suppress(OSError, ValueError):
        pid = int(pid_file.read_text())
        pid_file.unlink()
        for _ in range(int(5 / POLL_SECONDS)):
            if not is_running_in(pid, site):
                return
            os.killpg(pid, signal.SIGKILL)
            time.sleep(POLL_SECONDS)


def reap(site: Path) -> None:
    strays = sys.stdin.read().splitlines()
    # The daemons go first. YARN then starts no more containers, which have such files too.
    for pattern in ["*/daemon.pid", "**/container_*.pid"]:
        for pid_file in list(site.glob(pattern)):
            kill(pid_file, site)
    shutil.rmtree(site, ignore_errors=True)
    for stray in strays:
        Path(stray).unlink(missing_ok=True)


def main(site: Path, arguments: list[str]) -> None:
    names = sorted(path.parent.name for path in site.glob("*/command.json"))
    if arguments == ["reap"]:
        reap(site)
    elif len(arguments) == 2 and arguments[0] in ("stop", "start") and arguments[1] in names:
        home = site / arguments[1]
        kill(home / "daemon.pid", site)
        if arguments[0] == "start":
            launch(home)
    else:
        sys.exit(f"usage: daemon stop|start NAME\nnames: {', '.join(names)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
