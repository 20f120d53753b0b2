"""The work of `integration/with`, once that has installed Java and Python."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable

import hdfs
import kafka
import s3
import yarn
from daemons import ServiceError, Site

#: In the order in which they start.
SERVICES: dict[str, Callable[[Site], None]] = {
    "s3": s3.start,
    "hdfs": hdfs.start,
    "hdfs-ha": hdfs.start_highly_available,
    "yarn": yarn.start,
    "kafka": kafka.start,
}
USAGE = f"usage: integration/with SERVICE... -- COMMAND...\nservices: {', '.join(SERVICES)}"
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def run(command: list[str], environment: dict[str, str]) -> int:
    """Gives its status, as a shell would."""
    try:
        child = subprocess.Popen(command, env=environment)
    except OSError as error:
        print(f"{command[0]}: {error.strerror}", file=sys.stderr)
        return 127
    for number in SIGNALS:
        signal.signal(number, lambda received, _: child.send_signal(received))
    if os.isatty(0):
        # The terminal has sent Ctrl-C to the command too.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    status = child.wait()
    return status if status >= 0 else 128 - status


def main(arguments: list[str]) -> int:
    split = arguments.index("--") if "--" in arguments else 0
    names, command = set(arguments[:split]), arguments[split + 1 :]
    if not names or not command or not names <= SERVICES.keys() or {"hdfs", "hdfs-ha"} <= names:
        print(USAGE, file=sys.stderr)
        return 2
    # Spark hands its files to YARN through HDFS.
    if "yarn" in names and "hdfs-ha" not in names:
        names.add("hdfs")
    for number in SIGNALS:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    with Site() as site:
        try:
            for name, start in SERVICES.items():
                if name in names:
                    start(site)
        except ServiceError as error:
            print(f"integration/with: {error}", file=sys.stderr)
            return 1
        return run(command, site.environment)


sys.exit(main(sys.argv[1:]))
