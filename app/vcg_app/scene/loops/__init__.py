"""The scenes of the two 3D views."""
