"""Icons and themes, read through importlib.resources."""
