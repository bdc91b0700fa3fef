"""Vectorcardiography on numpy arrays, without a window.

These names are the public API, which `docs/api.md` describes. Each is imported on first use, so
importing the package costs next to nothing.
"""

TYPE_CHECKING = False  # type checkers take it for true, and importing `typing` is spared

if TYPE_CHECKING:
    # `NAME as NAME` tells type checkers and editors that the name is public.
    from vcg_core import plot as plot
    from vcg_core.analyses import anomalies as anomalies
    from vcg_core.analyses import compare as compare
    from vcg_core.analyses import dtw as dtw
    from vcg_core.analyses import findings as findings
    from vcg_core.analyses import hea as hea
    from vcg_core.analyses import hf as hf
    from vcg_core.analyses import measure as measure
    from vcg_core.analyses import patterns as patterns
    from vcg_core.analyses import peaks as peaks
    from vcg_core.analyses import plane as plane
    from vcg_core.analyses import rhythm as rhythm
    from vcg_core.analyses import surface as surface
    from vcg_core.analyses import waves as waves
    from vcg_core.beats.correcting import apply_corrections as apply_corrections
    from vcg_core.beats.finding import find_beats as find_beats
    from vcg_core.beats.locating import locate_beats as locate_beats
    from vcg_core.beats.synthetic import example as example
    from vcg_core.clinical.ranges import normal_range as normal_range
    from vcg_core.cohort import Processes as Processes
    from vcg_core.cohort import find_files as find_files
    from vcg_core.cohort import measure_cohort as measure_cohort
    from vcg_core.cohort import study as study
    from vcg_core.io.measure_tables import write_measures as write_measures
    from vcg_core.io.registry import checksum as checksum
    from vcg_core.io.registry import list_recordings as list_recordings
    from vcg_core.io.registry import read as read
    from vcg_core.io.stored.corrections import load_corrections as load_corrections
    from vcg_core.io.stored.corrections import save_corrections as save_corrections
    from vcg_core.io.stored.models import read_model as read_model
    from vcg_core.io.stored.models import write_model as write_model
    from vcg_core.io.writing import write as write
    from vcg_core.io.writing import write_beat_array as write_beat_array
    from vcg_core.model.beats import Beats as Beats
    from vcg_core.model.choosing import select as select
    from vcg_core.model.corrections import Corrections as Corrections
    from vcg_core.model.errors import ArgumentError as ArgumentError
    from vcg_core.model.errors import CancelledError as CancelledError
    from vcg_core.model.errors import LeadError as LeadError
    from vcg_core.model.errors import MissingGainError as MissingGainError
    from vcg_core.model.errors import MissingRateError as MissingRateError
    from vcg_core.model.errors import ReadError as ReadError
    from vcg_core.model.errors import SelectionError as SelectionError
    from vcg_core.model.errors import VcgError as VcgError
    from vcg_core.model.errors import WriteError as WriteError
    from vcg_core.model.processing import Processing as Processing
    from vcg_core.model.progress import Progress as Progress
    from vcg_core.model.recording import Recording as Recording
    from vcg_core.model.recording import Subject as Subject
    from vcg_core.model.selection import Selection as Selection
    from vcg_core.model.selection import Window as Window
    from vcg_core.preprocessing.electrodes import swap_electrodes as swap_electrodes

    __version__: str
else:
    _HOMES = {
        name: f"vcg_core.{module}"
        for module, names in {
            "analyses": (
                "anomalies compare dtw findings hea hf measure patterns peaks plane rhythm "
                "surface waves"
            ),
            "beats.correcting": "apply_corrections",
            "beats.finding": "find_beats",
            "beats.locating": "locate_beats",
            "beats.synthetic": "example",
            "clinical.ranges": "normal_range",
            "cohort": "Processes find_files measure_cohort study",
            "io.stored.corrections": "load_corrections save_corrections",
            "io.measure_tables": "write_measures",
            "io.stored.models": "read_model write_model",
            "io.registry": "checksum list_recordings read",
            "io.writing": "write write_beat_array",
            "model.beats": "Beats",
            "model.choosing": "select",
            "model.corrections": "Corrections",
            "model.errors": (
                "ArgumentError CancelledError LeadError MissingGainError MissingRateError "
                "ReadError SelectionError VcgError WriteError"
            ),
            "model.processing": "Processing",
            "model.progress": "Progress",
            "model.recording": "Recording Subject",
            "model.selection": "Selection Window",
            "preprocessing.electrodes": "swap_electrodes",
        }.items()
        for name in names.split()
    } | {"plot": "vcg_core"}
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return __import__("vcg_core.model.version", fromlist=["_"]).program_version()
        if name == "plot":
            return __import__("vcg_core.plot", fromlist=["_"])
        if name not in _HOMES:
            raise AttributeError(f"module 'vcg_core' has no attribute {name!r}")
        return getattr(__import__(_HOMES[name], fromlist=[name]), name)  # from HOME import NAME

    def __dir__() -> list[str]:
        return __all__
