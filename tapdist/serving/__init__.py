"""`tapdist serve`: an HTTP server that tells robot cells their next steps."""
