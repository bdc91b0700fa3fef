"""Every speed ratio of the product beside its peer, as one Markdown table.

Run `python -m benchmarks` in `tests`; `uv run --group peers python -m benchmarks` also installs
the peers. Each benchmark gets a process of its own and one thread for linear algebra. The exit
status is 1 if a limit is missed or a benchmark fails.
"""

import sys

from benchmarks.running import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:], __doc__))
