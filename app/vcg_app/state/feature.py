"""What a feature computes: its parameters and its tasks. The window and the commands share them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from vcg_app.registry import FEATURES
from vcg_app.state.document import Document
from vcg_app.state.workspace import Parameter, Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.progress import Progress


class HasWarnings(Protocol):
    """The interface that every feature's result has."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences for the user."""


InputsT = TypeVar("InputsT")
OutputT = TypeVar("OutputT")
ParamsT = TypeVar("ParamsT")
ResultT = TypeVar("ResultT", bound=HasWarnings)
BeatValues = Mapping[str, Floats]  # by column, a value for each beat of the recording


@dataclass(frozen=True, eq=False)
class Task(Generic[InputsT, OutputT]):
    """One computation, which is repeated whenever its inputs change.

    Attributes
    ----------
    title
        Shown in the status bar while it runs.
    inputs
        Collects all that the result depends on, as a value that is compared by `==`. This is
        called on every redraw, so it must be quick. If it is another task, the input is that
        task's result.
    run
        Sees nothing but the inputs, and may be called on any thread. Bad input raises `VcgError`.
    auto_start
        Whether it starts after a pause in the changes; if not, it waits for the Run button.
    preview
        Gives inputs that take only milliseconds to run, or None. They are run at once, and shown
        until the full result arrives. If they equal the full inputs, that is the full result.
    keep
        Whether it goes on while other tabs are open, and its last result is kept for undo.
    ahead
        Whether it runs while a recording is being opened, so that its result comes with the loops.
    prompt
        Shown in place of the figure until there is a result.
    """

    title: str
    inputs: "Callable[[Document, Workspace], InputsT] | Task[Any, InputsT]"
    run: Callable[[InputsT, Progress], OutputT]
    auto_start: Callable[[InputsT], bool] = lambda _: True
    preview: Callable[[InputsT], InputsT | None] = lambda _: None
    keep: bool = False
    ahead: Callable[[InputsT], bool] = lambda _: False
    prompt: str = "Not worked out yet."


@dataclass(frozen=True, eq=False, kw_only=True)
class Feature(Generic[ParamsT, ResultT]):
    """The computing half of a feature; `scene.feature_view.View` is the drawing half.

    Attributes
    ----------
    Params
        A dataclass whose fields are declared by `option`. It gives the tab's form and the
        command's options, and its field names are stored in workspaces.
    task
        Gives the result that the tab shows.
    per_beat
        Gives the feature's columns of the beat table, and its trend.
    figure_tasks
        Further work that only one figure needs, by that figure's key.
    command
        Gives the words after `vcg` that reproduce the result for a file. None stands for
        `vcg analyze`.
    analyses_selection
        Whether the result describes the selected loops, rather than the recording.
    """

    name: str
    Params: type[ParamsT]
    task: Task[Any, ResultT]
    per_beat: Task[Any, BeatValues] | None = None
    figure_tasks: Mapping[str, Task[Any, Any]] = field(default_factory=dict)
    command: Callable[[str, Workspace, ResultT | None], list[str]] | None = None
    analyses_selection: bool = False

    def params(self, workspace: Workspace) -> ParamsT:
        """Return the parameters that the workspace holds, with defaults for the others."""
        params_class: Any = self.Params
        params: ParamsT = _cached_params(params_class, **workspace.parameters.get(self.name, {}))
        return params


@dataclass(frozen=True)
class NoParams:
    """For a feature that has nothing to set."""


class ModelFile(NamedTuple):
    """A saved model as a task's input. Overwriting the file changes it, so the task reruns."""

    path: str
    modified_ns: int | None


def model_file(path: str | None) -> ModelFile | None:
    """Return the model at this path as it is now, or None without a path."""
    if not path:
        return None
    try:
        return ModelFile(path, Path(path).stat().st_mtime_ns)
    except (OSError, ValueError):  # reading it will say why
        return ModelFile(path, None)


def load_feature(name: str | None) -> Feature[Any, Any] | None:
    """Import a feature; None for the Style tab and for tabs that compute nothing."""
    module = FEATURES[name].module("compute") if name else None
    return module.FEATURE if module else None


def per_beat_from(
    task: Task[Any, OutputT], values: Callable[[OutputT], BeatValues]
) -> Task[OutputT, BeatValues]:
    """Return a `per_beat` task that only picks its values out of another task's result."""
    return Task("", task, lambda result, _: values(result), preview=lambda result: result)


def option_words(params: Any, only: Collection[str] | None = None) -> list[str]:
    """Return command-line options for the fields that differ from their defaults."""
    words = []
    for one in fields(params):
        value = getattr(params, one.name)
        if value != one.default and (only is None or one.name in only):
            words += [one.metadata["flag"], *([] if value is True else [str(value)])]
    return words


@lru_cache(maxsize=64, typed=True)  # every redraw asks, and building them checks each field
def _cached_params(params_class: Any, /, **values: Parameter) -> Any:
    return params_class(**values)
