"""Makes the API reference from docstrings: plain pages for the repository, and the site."""
