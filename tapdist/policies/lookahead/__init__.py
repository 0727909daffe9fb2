"""The lookahead policy: a small network that scores the state each move would leave."""
