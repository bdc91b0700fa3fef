"""The mining methods as the window runs them. Each is a module of this package, and has no Qt.

A module offers:

- `Params`, whose fields are stored in `Workspace.parameters`;
- `inputs(document, workspace)`, all that its result depends on, to be compared by `==`;
- `run(document, workspace, progress)`, whose result has `warnings`;
- `starts_itself(document, workspace)`, false where it waits for Run;
- `command(workspace)`, the words after `vcg` that give the same numbers, with `FILE` for the file;
- optionally `per_beat(result)`, columns with a value for each beat of the recording.
"""

from dataclasses import replace

from vcg_app.state.analysing import Finding, mining_method, or_refusal, params_of
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace
from vcg_core.model.progress import Progress

FILE = "\0file"


def unmined(name: str, workspace: Workspace) -> Finding:
    """Return a finding that has no result yet."""
    params = params_of(workspace.parameters, name)
    return Finding(name=name, selection=workspace.selection, params=params)


def known(name: str, document: Document, workspace: Workspace) -> Finding | None:
    """Return the method's last finding, if its inputs are still the same."""
    inputs, finding = document.mined.get(name, (None, None))
    if finding is None or inputs != mining_method(name).inputs(document, workspace):
        return None
    params = params_of(workspace.parameters, name)  # some only change how the result is shown
    return finding if params == finding.params else replace(finding, params=params)


def needed(
    name: str, document: Document, workspace: Workspace, progress: Progress | None = None
) -> Finding:
    """Return the method's finding, running it if there is none."""
    return known(name, document, workspace) or mine(name, document, workspace, progress)


def mine(
    name: str, document: Document, workspace: Workspace, progress: Progress | None = None
) -> Finding:
    """Run a method and keep its finding with the document; a refusal becomes part of it."""
    method, finding = mining_method(name), unmined(name, workspace)
    inputs, progress = method.inputs(document, workspace), progress or Progress()
    result = or_refusal(method.run, document, workspace, progress)
    if isinstance(result, str):
        finding = replace(finding, refusal=result)
    else:
        per_beat = method.per_beat(result) if hasattr(method, "per_beat") else None
        finding = replace(finding, result=result, per_beat=per_beat)
    progress.report(1.0)  # a run that was cancelled must not displace its successor's finding
    document.mined[name] = (inputs, finding)
    return finding
