"""The best-fit plane of each loop."""
