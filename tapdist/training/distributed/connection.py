"""One connection to Redis, kept for the commands of every batch and round."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from redis import Redis

Command = tuple[str | bytes | float, ...]

# A socket's timeout bounds a whole send. In pieces it bounds a silence, which suits a slow link.
_PIECE_BYTES = 1 << 16


def _pieces(packed: list[bytes]) -> Iterator[memoryview]:
    for part in packed:
        for start in range(0, len(part), _PIECE_BYTES):
            yield memoryview(part)[start : start + _PIECE_BYTES]


class KeptConnection:
    """For one thread. A pipeline borrows and checks a connection each time, which is slow."""

    def __init__(self, client: Redis) -> None:
        self._client = client

    @cached_property
    def _connection(self) -> Any:
        return self._client.connection_pool.get_connection()

    def run(self, *commands: Command) -> list[Any]:
        """Send them together, and return their answers. The client's own retries apply."""
        return self._connection.retry.call_with_retry(
            lambda: self._exchange(commands), lambda _: self._connection.disconnect()
        )

    def _exchange(self, commands: tuple[Command, ...]) -> list[Any]:
        connection = self._connection
        try:
            connection.send_packed_command(_pieces(connection.pack_commands(commands)))
            return [connection.read_response() for _ in commands]
        except BaseException:
            connection.disconnect()  # or the next commands would get the answers left unread
            raise
