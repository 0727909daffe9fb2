"""A run's record: its folder on disk, and its metrics and artifacts in MLflow."""
