"""Flat pictures: charts, ECG paper, rows of measures and the report."""
