"""Block search: containers are filled one by one with ready-made, fully supported blocks."""
