"""Features, clustering, classifiers and outlier scores; every random step takes a seed."""
