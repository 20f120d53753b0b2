"""SeaweedFS, a real object store, with one bucket."""

import secrets
import shutil
import subprocess
from pathlib import Path

from daemons import LOOPBACK, ServiceError, Site, tools
from web import fetch

PACKAGE = "seaweedfs=4.18"
BUCKET = "bucket"


def find_weed() -> Path:
    if on_path := shutil.which("weed"):
        return Path(on_path)
    prefix = tools() / "seaweedfs"
    if not (prefix / "bin/weed").exists():
        if not shutil.which("micromamba"):
            raise ServiceError(
                "s3 needs SeaweedFS; put its `weed` on the PATH, or install micromamba, "
                "with which it is fetched from conda-forge"
            )
        channel = ["--override-channels", "--channel", "conda-forge"]
        create = ["micromamba", "create", "--quiet", "--yes", "--prefix", str(prefix)]
        if subprocess.run([*create, *channel, PACKAGE], stdout=subprocess.DEVNULL).returncode:
            raise ServiceError(f"micromamba could not install {PACKAGE}")
    return prefix / "bin/weed"


def takes_writes(master_port: int) -> bool:
    """The master may grant one place for an object, and then warm up for a quarter of a minute."""
    return all(fetch(master_port, f"/dir/assign?collection={BUCKET}") for _ in range(5))


def start(site: Site) -> None:
    ports = {part: site.free_port() for part in ["master", "volume", "filer", "s3"]}
    grpc_ports = {part: site.free_port() for part in ports}
    flags = [
        f"-dir={site.home_of('seaweedfs')}",
        # By default it binds a public address, and reports to its makers.
        f"-ip={LOOPBACK}",
        f"-ip.bind={LOOPBACK}",
        "-master.telemetry=false",
        "-master.volumeSizeLimitMB=64",
        "-volume.max=1000",
        "-s3",
        "-s3.port.iceberg=0",
        *(f"-{part}.port={port}" for part, port in ports.items()),
        *(f"-{part}.port.grpc={port}" for part, port in grpc_ports.items()),
    ]
    site.remove_at_end(f"/tmp/seaweedfs-filer-{ports['filer']}.sock")
    site.remove_at_end(f"/tmp/seaweedfs-s3-{ports['s3']}.sock")
    for part, port in grpc_ports.items():
        site.remove_at_end(f"/tmp/seaweedfs-{part}-grpc-{port}.sock")
    # None of the user's own keys, profiles or endpoints may reach the command.
    for name in [name for name in site.environment if name.startswith("AWS_")]:
        del site.environment[name]
    site.environment |= {
        "AWS_ACCESS_KEY_ID": secrets.token_hex(8),
        "AWS_SECRET_ACCESS_KEY": secrets.token_hex(16),
        "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{ports['s3']}",
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "S3_URL": f"s3://{BUCKET}",
    }
    site.start("seaweedfs", [str(find_weed()), "server", *flags])
    # A bucket is a directory of the filer's, which takes requests without a signature.
    site.wait_until(lambda: fetch(ports["filer"], f"/buckets/{BUCKET}/", "POST"), "seaweedfs")
    site.wait_until(lambda: takes_writes(ports["master"]), "seaweedfs")
    site.wait_until(lambda: fetch(ports["s3"], "/status") is not None, "seaweedfs")
