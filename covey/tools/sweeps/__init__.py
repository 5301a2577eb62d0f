"""Many simulations of one deployment, on this machine or on a cluster."""
