"""Fit the detector's first pass: `python -m benchmarks.fitting.scout` in `tests`, with PyTorch."""

from benchmarks.fitting import detector, training

if __name__ == "__main__":
    training.fit_from_command_line("scout", detector.fit, steps=4000)
