"""The peaks of each beat, and the clouds that they form in 3D."""
