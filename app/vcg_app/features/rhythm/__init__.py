"""The Rhythm tab and `vcg rhythm`."""
