"""What chooses moves: baselines, networks, and their files."""
