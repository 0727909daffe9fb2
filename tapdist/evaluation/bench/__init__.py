"""The measurements behind `tapdist bench`."""
