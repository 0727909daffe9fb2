"""One connection to Redis, kept for the commands of every batch and round."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from redis import ConnectionError as ConnectionLost

if TYPE_CHECKING:
    from redis import Redis

Command = tuple[str | bytes | float, ...]


class KeptConnection:
    """For one thread. A pipeline borrows and checks a connection each time, at twice the cost."""

    def __init__(self, client: Redis) -> None:
        self._client = client

    @cached_property
    def _connection(self) -> Any:
        return self._client.connection_pool.get_connection()

    def run(self, *commands: Command) -> list[Any]:
        """Send them together, and return their answers."""
        try:
            return self._exchange(commands)
        except ConnectionLost:  # it may date from before a restart of Redis
            return self._exchange(commands)

    def _exchange(self, commands: tuple[Command, ...]) -> list[Any]:
        connection = self._connection
        try:
            connection.send_packed_command(connection.pack_commands(commands))
            return [connection.read_response() for _ in commands]
        except BaseException:
            connection.disconnect()  # or the next commands would get the answers left unread
            raise
