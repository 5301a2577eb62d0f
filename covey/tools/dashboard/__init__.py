"""The web page that shows a running team or a recording, and its server."""
