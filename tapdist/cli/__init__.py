"""The `tapdist` command."""
