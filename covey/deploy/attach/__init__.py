"""The launcher's side of looking into a running team. The viewer's is in `tools`."""
