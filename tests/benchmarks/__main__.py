"""Run every speed benchmark, and print the results as one Markdown table.

Run `python -m benchmarks` in `tests`; `uv run --group peers python -m benchmarks` also installs
NeuroKit2 and SleepECG, for comparison. Each benchmark runs in its own process, with one thread for
linear algebra. The exit status is 1 if a target is missed or a benchmark fails.
"""

import sys

from benchmarks.running import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:], __doc__))
