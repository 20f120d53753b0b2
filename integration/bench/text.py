"""Word count and sort, against DuckDB, Hadoop and GNU sort; and memory under a small budget."""

import importlib.util
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .harness import HERE, Bench, Row, Sample, digest, require, within

MIB = 1 << 20


def zipf_text(bench: Bench, size: str) -> Path:
    path = bench.work / f"text-{size}"
    if not path.exists():
        bench.mr("generate", "text", "--size", size, "-o", path)
    return path


def parts(bench: Bench) -> str:
    return digest(*sorted((bench.work / "out").glob("part-*")))


def hadoop(bench: Bench, text: Path) -> Sample:
    """One run, since it takes long. The jars are those that PySpark brings."""
    pyspark = importlib.util.find_spec("pyspark")
    assert pyspark and pyspark.origin
    jars = Path(pyspark.origin).parent / "jars"
    names = ["hadoop-client-*.jar", "slf4j-api-*.jar", "jcl-over-slf4j-*.jar"]
    path = ":".join(["classes", *(str(jar) for name in names for jar in jars.glob(name))])
    bench.run("javac", "-proc:none", "-cp", path, "-d", "classes", HERE / "WordCount.java")
    shutil.rmtree(bench.work / "hadoop", ignore_errors=True)
    return bench.run("java", "-cp", path, "WordCount", text, "hadoop", bench.work / "hadoop-tmp")


def rows(bench: Bench) -> Iterator[Row]:
    text = zipf_text(bench, "100MB")
    duckdb = partial(bench.peer, "duckdb", text)
    peer, ours = bench.medians(duckdb, partial(bench.cold, "wordcount", "-i", text))
    require(parts(bench) == digest(bench.work / peer.output), "wordcount against DuckDB")
    yield Row("`wordcount`, 100 MB", ours, ("DuckDB", peer), most_ratio=1.5)
    peer = hadoop(bench, text)
    require(parts(bench) == digest(bench.work / "hadoop/part-r-00000"), "wordcount against Hadoop")
    yield Row("`wordcount`, 100 MB", ours, ("Hadoop's local runner", peer))

    gnu_sort = partial(bench.run, "sort", text, "-o", "sorted")
    peer, ours = bench.medians(gnu_sort, partial(bench.cold, "sort", "-i", text))
    require(parts(bench) == digest(bench.work / "sorted"), "sort")
    yield Row("`sort`, 100 MB", ours, ("GNU sort", peer), most_ratio=1.5)


def memory_rows(bench: Bench) -> Iterator[Row]:
    """One run each: the peak matters here, not the time."""
    one_key = bench.work / "one-key"
    one_key.write_bytes(b"key\n" * 50_000_000)
    for work, text, budget in [
        ("100 MB", zipf_text(bench, "100MB"), 32),
        ("2 GB", zipf_text(bench, "2GB"), 256),
        ("one key 50 million times", one_key, 32),
    ]:
        ours = bench.cold("sort", "-i", text, "--memory", f"{budget}MiB")
        if text != one_key:
            bench.run("sort", "-S", "25%", "-T", ".", text, "-o", text)
        require(parts(bench) == digest(text), f"sort of {work}")
        text.unlink()
        limit = within(budget * MIB)
        yield Row(f"`sort`, {work}, `--memory {budget}MiB`", ours, most_bytes=limit)
