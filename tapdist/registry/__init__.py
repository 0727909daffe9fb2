"""Models in MLflow's registry: storing them, finding them and choosing the champion."""
