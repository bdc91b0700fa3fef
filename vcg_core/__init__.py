"""Vectorcardiography on numpy arrays, without a window.

These names are the public API, which `docs/api.md` describes. Each is imported on first use, so
importing the package costs next to nothing.
"""

TYPE_CHECKING = False  # type checkers take it for true, and importing `typing` is spared

__all__ = [
    "Beats",
    "CancelledError",
    "Corrections",
    "LeadError",
    "MissingRateError",
    "Processes",
    "Processing",
    "Progress",
    "ReadError",
    "Recording",
    "Selection",
    "SelectionError",
    "Subject",
    "VcgError",
    "Window",
    "WriteError",
    "anomalies",
    "apply_corrections",
    "checksum",
    "compare",
    "dtw",
    "example",
    "find_beats",
    "find_files",
    "hea",
    "hf",
    "list_recordings",
    "load_corrections",
    "locate_beats",
    "measure",
    "measure_cohort",
    "normal_range",
    "patterns",
    "peaks",
    "plane",
    "read",
    "read_model",
    "save_corrections",
    "select",
    "surface",
    "waves",
    "write",
    "write_beat_array",
    "write_measures",
    "write_model",
]

if TYPE_CHECKING:
    from vcg_core.analyses import (
        anomalies,
        compare,
        dtw,
        hea,
        hf,
        measure,
        patterns,
        peaks,
        plane,
        surface,
        waves,
    )
    from vcg_core.beats.correcting import apply_corrections
    from vcg_core.beats.finding import find_beats
    from vcg_core.beats.locating import locate_beats
    from vcg_core.beats.synthetic import example
    from vcg_core.clinical.ranges import normal_range
    from vcg_core.cohort import Processes, find_files, measure_cohort
    from vcg_core.io.measure_tables import write_measures
    from vcg_core.io.registry import checksum, list_recordings, read
    from vcg_core.io.stored.corrections import load_corrections, save_corrections
    from vcg_core.io.stored.models import read_model, write_model
    from vcg_core.io.writing import write, write_beat_array
    from vcg_core.model.beats import Beats
    from vcg_core.model.choosing import select
    from vcg_core.model.corrections import Corrections
    from vcg_core.model.errors import (
        CancelledError,
        LeadError,
        MissingRateError,
        ReadError,
        SelectionError,
        VcgError,
        WriteError,
    )
    from vcg_core.model.processing import Processing
    from vcg_core.model.progress import Progress
    from vcg_core.model.recording import Recording, Subject
    from vcg_core.model.selection import Selection, Window
else:
    _HOMES = {
        name: f"vcg_core.{module}"
        for module, names in {
            "analyses": "anomalies compare dtw hea hf measure patterns peaks plane surface waves",
            "beats.correcting": "apply_corrections",
            "beats.finding": "find_beats",
            "beats.locating": "locate_beats",
            "beats.synthetic": "example",
            "clinical.ranges": "normal_range",
            "cohort": "Processes find_files measure_cohort",
            "io.stored.corrections": "load_corrections save_corrections",
            "io.measure_tables": "write_measures",
            "io.stored.models": "read_model write_model",
            "io.registry": "checksum list_recordings read",
            "io.writing": "write write_beat_array",
            "model.beats": "Beats",
            "model.choosing": "select",
            "model.corrections": "Corrections",
            "model.errors": (
                "CancelledError LeadError MissingRateError ReadError SelectionError VcgError "
                "WriteError"
            ),
            "model.processing": "Processing",
            "model.progress": "Progress",
            "model.recording": "Recording Subject",
            "model.selection": "Selection Window",
        }.items()
        for name in names.split()
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vcg_core' has no attribute {name!r}")
        return getattr(__import__(_HOMES[name], fromlist=[name]), name)  # from HOME import NAME

    def __dir__() -> list[str]:
        return __all__
