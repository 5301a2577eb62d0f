"""Other people's files: bags, CARMEN logs, maps, MRCLAM and text."""
