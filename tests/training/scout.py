"""Fit the small network of the detector's first pass: `python -m training.scout` in `tests`."""

from training import detector, networks

if __name__ == "__main__":
    networks.fit_from_command_line("scout", detector.fit, steps=4000)
