"""Which replies make up one update."""

from __future__ import annotations

from collections import deque

from tapdist.training.distributed.reply_queue import Message

_ROUNDS_REMEMBERED = 2


class Rounds:
    """A round is the first replies to come, whoever sends them: one for each actor heard lately.

    So no actor is waited for. A new one counts from its first reply, and a dead one is soon
    forgotten. A slow one's reply joins the round in which it arrives.
    """

    def __init__(self) -> None:
        self._messages: list[Message] = []
        self._heard: deque[set[int]] = deque([set()], maxlen=_ROUNDS_REMEMBERED + 1)
        self.size = 1

    def add(self, messages: list[Message]) -> list[Message] | None:
        """The round, if these complete it. It includes all of them."""
        self._messages += messages
        self._heard[-1].update(message.actor for message in messages)
        self.size = max(1, len(set().union(*self._heard)))
        if len(self._messages) < self.size:
            return None
        self._heard.append(set())
        complete, self._messages = self._messages, []
        return complete
