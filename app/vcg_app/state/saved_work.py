"""A workspace file as a Python program reads it."""

from dataclasses import asdict, dataclass
from pathlib import Path

from vcg_app.registry import FEATURES
from vcg_app.state.feature import load_feature
from vcg_app.state.loader import open_path
from vcg_app.state.workspace import Parameter
from vcg_app.state.workspace_file import SUFFIX, is_workspace
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import ReadError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection
from vcg_core.model.tabular import Columns, Tabular, columns_of


def _parameter_columns(saved: "SavedWork") -> Columns:
    return columns_of(
        [
            {"analysis": analysis, "parameter": name, "value": value}
            for analysis, own in saved.parameters.items()
            for name, value in own.items()
        ]
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedWork(
    Tabular,
    facts="beats selected=selection.beats selection.window.start_ms selection.window.end_ms",
    parameters=_parameter_columns,
):
    """What the window showed when a workspace was saved.

    Attributes
    ----------
    recording, beats
        The recording and its beats, with the corrections applied.
    processing, corrections
        How the beats were found, and what was corrected by hand.
    selection
        The selected beats and their window.
    parameters
        For each tab, such as "hea", every setting by name. Pass those of a loop analysis as the
        `params` of its `run`.
    warnings
        Reasons to distrust the beats, such as a recording that has changed since.
    """

    recording: Recording
    beats: Beats
    processing: Processing
    corrections: Corrections
    selection: Selection
    parameters: dict[str, dict[str, Parameter]]
    warnings: tuple[str, ...]


@checked
def read_workspace(path: FilePath, progress: Progress | None = None) -> SavedWork:
    """Open a workspace and its recording as the window does, without Qt.

    Raises
    ------
    ReadError
        If the file is no workspace or is damaged, or its recording is missing.
    """
    path = Path(path)
    if not is_workspace(path):
        raise ReadError(f"{path.name} is no workspace ({SUFFIX}); open a recording with `read`.")
    opened = open_path(path, progress=progress)
    document, workspace = opened.document, opened.workspace
    features = filter(None, map(load_feature, FEATURES))
    parameters = {feature.name: asdict(feature.params(workspace)) for feature in features}
    return SavedWork(
        recording=document.recording,
        beats=document.beats,
        processing=document.processing,
        corrections=workspace.corrections,
        selection=workspace.selection,
        parameters={name: own for name, own in parameters.items() if own},
        warnings=document.warnings,
    )
