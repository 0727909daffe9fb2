"""Does a service answer? These need neither Ray nor MLflow, which are slow to import."""

import http.client
import socket
from urllib.parse import urlsplit

from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints
from tapdist.services.network import split_address

PROBE_SECONDS = 5
HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
HTTP2_SETTINGS_FRAME = b"\x04"


def ray_answers(address: str) -> bool:
    """Whether a gRPC server greets us. A hung one would still accept the connection."""
    try:
        with socket.create_connection(split_address(address), PROBE_SECONDS) as connection:
            connection.sendall(HTTP2_GREETING)
            return connection.recv(9)[3:4] == HTTP2_SETTINGS_FRAME
    except OSError:
        return False


def redis_answers(url: str) -> bool:
    """Whether Redis answers and takes the password."""
    import redis

    try:
        with redis_client(Endpoints(redis_url=url)) as client:
            return bool(client.ping())
    except redis.RedisError:
        return False


def mlflow_answers(uri: str) -> bool:
    parts = urlsplit(uri)
    if parts.scheme not in ("http", "https"):
        return True  # a database or a plug-in, with no server to ask
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    connection = kind(parts.hostname or "", parts.port, timeout=PROBE_SECONDS)
    try:
        connection.request("GET", f"{parts.path.rstrip('/')}/health")
        return connection.getresponse().status in (200, 401)  # 401: up, behind a login
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
