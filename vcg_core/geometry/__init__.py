"""Plain array mathematics on points in three dimensions."""
