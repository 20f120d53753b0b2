"""mr against GraphFrames, on the same Spark and cores, and without Spark's start-up."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .harness import HERE, Bench, Row, Sample, require

PEER = HERE / "graphframes"
COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies"
SETTINGS = {
    "spark.master": "local[2]",
    "spark.driver.memory": "6g",
    "spark.ui.enabled": "false",
    # With Spark's default of 200, GraphFrames would spend its time on starting tasks.
    "spark.sql.shuffle.partitions": "4",
}


def install(bench: Bench) -> Bench:
    """Gives a bench whose commands find that Spark, with GraphFrames in it."""
    home = Path(sys.prefix) / "graphframes"
    python = home / "bin" / "python3"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
    pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([str(python), *pip, "-r", str(PEER / "requirements.txt")], check=True)
    jars = bench.work / "jars"
    bench.run("mvn", "-q", "-B", "-f", PEER / "pom.xml", COPY_JARS, f"-DoutputDirectory={jars}")

    settings = SETTINGS | {"spark.driver.extraClassPath": ":".join(map(str, jars.glob("graph*")))}
    lines = [f"{name} {value}\n" for name, value in settings.items()]
    (bench.work / "spark-defaults.conf").write_text("".join(lines))
    return bench.with_variables(
        PATH=f"{python.parent}:{os.environ['PATH']}",
        SPARK_CONF_DIR=str(bench.work),
        SPARK_LOCAL_IP="127.0.0.1",
    )


def graphframes(bench: Bench, algorithm: str) -> Sample:
    folder = bench.work / "graphframes"
    shutil.rmtree(folder, ignore_errors=True)
    done = bench.run("spark-submit", PEER / "peer.py", algorithm, bench.graph("com-dblp"), folder)
    seconds, figure = done.output.splitlines()[-1].split()
    return Sample(float(seconds), output=figure)


def on_spark(bench: Bench, job: str, *flags: str) -> Sample:
    """From the moment that Spark is ready to that at which the results are in place."""
    shutil.rmtree(bench.work / "home", ignore_errors=True)
    bench.cold(job, "-i", bench.graph("com-dblp"), "--set=engine.kind=spark", *flags)
    history = next(bench.work.glob("home/history/*/events.jsonl"))
    events = [json.loads(line) for line in history.open()]
    ready = next(event["at"] for event in events if "Spark is ready" in event.get("text", ""))
    written = (bench.work / "out").stat().st_ctime - (history.stat().st_mtime - events[-1]["at"])
    return Sample(written - ready)


def rows(bench: Bench) -> Iterator[Row]:
    bench = install(bench)
    bench.cold("stats", "-i", bench.graph("com-dblp"))
    answers = {"components": bench.figure("components"), "triangles": bench.figure("triangles")}
    for job, work, algorithm, peer_name, target in [
        ("components", "`components`", "components", "connected components", 0.2),
        ("cpm", "`cpm`, k = 3", "triangles", "triangle count", 0.2),
        ("louvain", "`louvain`", "labels", "label propagation, 5 rounds", None),
    ]:
        peer, all_out, ours = bench.medians(
            partial(graphframes, bench, algorithm),
            partial(on_spark, bench, job, "--set=engine.inline_below=0"),
            partial(on_spark, bench, job),
        )
        if job == "cpm":
            bench.check_communities("com-dblp", 3)
        if algorithm in answers:
            require(int(peer.output) == answers[algorithm], f"GraphFrames' {peer_name}")
        against = (f"GraphFrames' {peer_name}", peer)
        yield Row(f"{work}, com-dblp, on Spark", ours, against, most_ratio=target)
        yield Row("the same, with no job in the driver", all_out, against)
