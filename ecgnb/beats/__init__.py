"""Finding heartbeats, and what is measured on each."""
