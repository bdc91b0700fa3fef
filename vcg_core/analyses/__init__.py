"""One module for each analysis, with its `Params`, its `Result` and a pure `run`."""
