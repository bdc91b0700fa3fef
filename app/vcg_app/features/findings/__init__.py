"""The Findings tab and `vcg findings`."""
