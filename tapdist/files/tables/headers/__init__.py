"""What the text of a header says."""
