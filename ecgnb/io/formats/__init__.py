"""A reader for each format. `io.kinds` says which file goes to which."""
