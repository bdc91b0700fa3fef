"""A bilinear surface through each loop."""
