"""Notebook widgets. They need ipywidgets, from the extra `book`."""
