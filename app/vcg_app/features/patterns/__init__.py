"""Pattern mining: clusters of samples, and classifiers that learn them."""
