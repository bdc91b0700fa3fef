"""Beat detection, kinds, wave bounds, alignment and average beats."""
