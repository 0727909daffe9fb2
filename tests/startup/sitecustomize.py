"""Python runs this at the start of every process that a test starts.

Dozens of them import torch, Ray or MLflow, and would spend a quarter of that time and of their exit
in the garbage collector.
"""

import atexit
import gc

gc.set_threshold(100_000, 20, 20)
atexit.register(gc.freeze)
