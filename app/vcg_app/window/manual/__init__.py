"""Shows the manual inside the application."""
