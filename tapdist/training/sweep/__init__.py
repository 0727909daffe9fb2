"""A search for the best training settings, on Ray Tune and Optuna."""
