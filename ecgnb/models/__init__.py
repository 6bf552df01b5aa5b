"""Trained models: their definitions, their training and their inference."""
