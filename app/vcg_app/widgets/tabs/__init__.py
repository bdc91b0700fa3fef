"""The tab that any feature gets, with its form, figure and table."""
