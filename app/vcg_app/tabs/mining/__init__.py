"""The mining tabs. Each module offers `Tab(context)`, an `AnalysisTab` with its own controls."""
