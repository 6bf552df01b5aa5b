"""The shipped weights, and how to run them."""
