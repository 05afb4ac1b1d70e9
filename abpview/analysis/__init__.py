"""What is computed from marks."""
