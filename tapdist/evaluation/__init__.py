"""Evaluation suites, the paper's tables and benchmarks."""
