"""Compare, draw, cut and convert recordings, each as a stream."""
