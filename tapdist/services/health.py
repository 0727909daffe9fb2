"""Does a service answer? These need neither Ray nor MLflow, which are slow to import."""

import http.client
import os
import socket
from urllib.parse import urlsplit

from tapdist.services.connect import redis_client
from tapdist.services.endpoints import Endpoints, without_secret
from tapdist.services.network import split_address

PROBE_SECONDS = 5
_IS_UP = (200, 401)  # 401: behind a login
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
    if parts.scheme == "https":
        return _answers_over_tls(f"{without_secret(uri).rstrip('/')}/health")
    connection = http.client.HTTPConnection(parts.hostname or "", parts.port, timeout=PROBE_SECONDS)
    try:
        connection.request("GET", f"{parts.path.rstrip('/')}/health")
        return connection.getresponse().status in _IS_UP
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _answers_over_tls(url: str) -> bool:
    """With the library and the variables of MLflow's client, so as to trust what that trusts."""
    import requests

    insecure = os.environ.get("MLFLOW_TRACKING_INSECURE_TLS", "").lower() in ("true", "1")
    try:
        answer = requests.get(
            url,
            verify=os.environ.get("MLFLOW_TRACKING_SERVER_CERT_PATH") or not insecure,
            cert=os.environ.get("MLFLOW_TRACKING_CLIENT_CERT_PATH"),
            timeout=PROBE_SECONDS,
        )
    except OSError:  # as all the errors of requests are
        return False
    return answer.status_code in _IS_UP
