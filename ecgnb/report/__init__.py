"""What a user is shown: figures, summaries and the HTML page."""
