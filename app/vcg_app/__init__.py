"""The VCG Workbench window and the `vcg` command."""
