"""Widgets. Each reads the store and hands it changes; none calls another."""
