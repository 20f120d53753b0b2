"""Passes connections on with a delay, which not every kernel can add, and counts requests."""

import asyncio
import re
import threading
import time
from contextlib import suppress

DELAY_SECONDS = 0.02
CHUNK_BYTES = 1 << 18
REQUEST_LINE = re.compile(rb"(GET|HEAD|PUT|POST|DELETE) \S+ HTTP/1\.1\r\n")

Chunks = asyncio.Queue[tuple[float, bytes]]


class Relay:
    """Listens on a port of every address of this namespace, until the process ends."""

    def __init__(self, port: int, target_host: str, target_port: int) -> None:
        self.target = (target_host, target_port)
        self.requests = 0
        loop = asyncio.new_event_loop()
        self.server = loop.run_until_complete(asyncio.start_server(self.serve, "0.0.0.0", port))
        threading.Thread(target=loop.run_forever, daemon=True).start()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection(*self.target)
            await asyncio.gather(self.carry(reader, far_writer), self.carry(far_reader, writer))
        writer.close()

    async def carry(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """It reads on while earlier chunks wait, so the delay does not limit the rate."""
        chunks = Chunks()
        delivery = asyncio.create_task(deliver(chunks, writer))
        with suppress(OSError):
            while chunk := await reader.read(CHUNK_BYTES):
                self.requests += bool(REQUEST_LINE.match(chunk))
                chunks.put_nowait((time.monotonic() + DELAY_SECONDS, chunk))
        chunks.put_nowait((time.monotonic() + DELAY_SECONDS, b""))
        await delivery


async def deliver(chunks: Chunks, writer: asyncio.StreamWriter) -> None:
    """An empty chunk ends the connection."""
    with suppress(OSError):
        while True:
            due, chunk = await chunks.get()
            await asyncio.sleep(due - time.monotonic())
            if not chunk:
                break
            writer.write(chunk)
            await writer.drain()
    writer.close()
