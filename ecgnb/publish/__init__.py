"""Running chapters, checking their results and claims, and building the book."""
