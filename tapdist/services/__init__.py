"""The Ray, Redis and MLflow processes."""
