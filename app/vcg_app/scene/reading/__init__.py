"""Pictures of a reading: findings on the loop and in the leads, for the tab and the report."""
