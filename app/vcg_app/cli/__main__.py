"""Lets `python -m vcg_app.cli` stand in for `vcg`."""

import sys

from vcg_app.cli.main import main

sys.exit(main())
