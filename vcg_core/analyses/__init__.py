"""One module for each analysis, with its `Params`, its `Result` and a pure `run`.

`run` takes a recording's `beats`, the `selection` of beats and time window to analyse, the options
in `params`, and a `progress` that receives the fraction done and can cancel.
"""
