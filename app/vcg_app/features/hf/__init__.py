"""The high-frequency wavelet classifier."""
