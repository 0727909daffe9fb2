"""What an instance and a plan are, which instances make sense, and which plans are legal."""
