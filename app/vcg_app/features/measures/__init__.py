"""The clinical measures of the median beat."""
