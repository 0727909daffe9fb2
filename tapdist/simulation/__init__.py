"""`tapdist simulate`: plans built in the MuJoCo physics engine, with a real cell's errors."""
