"""Text files whose maker has quirks. `io.kinds` says which file goes to which."""
