"""The normal of a plane that slides along the loop."""
