"""Asks a daemon on loopback how it is."""

from contextlib import closing
from http.client import HTTPConnection, HTTPException

from daemons import LOOPBACK


def fetch(port: int, path: str, method: str = "GET") -> str | None:
    """The body of a successful answer."""
    with closing(HTTPConnection(LOOPBACK, port, timeout=10)) as connection:
        try:
            connection.request(method, path, headers={"Accept": "application/json"})
            response = connection.getresponse()
            return response.read().decode() if response.status < 300 else None
        except (OSError, HTTPException):
            return None
