"""Shapes, frames, colours and the projection from 3D to the screen."""
