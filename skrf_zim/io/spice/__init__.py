"""A rational model of S, which a circuit simulator can run."""
