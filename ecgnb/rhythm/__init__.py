"""What the times between beats say: variability, fibrillation and episodes."""
