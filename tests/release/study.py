"""A working folder with a release's stored files, and the recordings that the calls name."""

import json
import shutil
from pathlib import Path

import msgspec.inspect
import pytest

import vcg_core as vcg
from core.analyses.hf.made_bands import write_folder
from release.command_line import leaves

NEUTRAL_FOLDER = "/study"  # stands in the stored files for the folder that they were written in
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/api.json"))
MODEL_CLASSES = {
    "anomalies": vcg.anomalies.Model,
    "hf": vcg.hf.Model,
    "patterns": vcg.patterns.PatternModel,
    "waves": vcg.waves.WaveModel,
}


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def changed(before, after):
    """Return the paths in the JSON `before` that `after` lacks, or holds with another value."""
    now = dict(leaves(after))
    return [path for path, value in leaves(before) if path not in now or now[path] != value]


def pinned(file, part):
    """Return a test case (release, name, pin) for each entry in a part of each release's pins."""
    return [
        pytest.param(release, name, pin, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, pin in read_json(release / f"{file}.json")[part].items()
    ]


def write_inputs(folder):
    """Write the inputs that are too large to keep."""
    vcg.write(vcg.example(10), folder / "ten.hea")
    vcg.write(vcg.example(10, seed=1), folder / "later.hea")
    write_folder(folder / "labelled")


def set_up(files, folder):
    shutil.copytree(files, folder, dirs_exist_ok=True)
    write_inputs(folder)


def stored_beats():
    """Return the beats of `ecg.hea` as the stored workspace has them."""
    processing = vcg.Processing(axes=("V6", "II", "V2"), origin="pq")
    corrections = vcg.load_corrections(Path("corrections"), vcg.checksum(Path("ecg.hea")))
    return vcg.apply_corrections(vcg.find_beats(vcg.read("ecg.hea"), processing), corrections)


def workspace_on(tab):
    """Write the stored workspace with this tab active and its paths leading here."""
    text = Path("full.vcgw").read_text(encoding="utf-8")
    stored = json.loads(text.replace(NEUTRAL_FOLDER, Path.cwd().as_posix()))
    stored["workspace"]["analysing"]["active"] = tab
    Path(name := f"{tab}.vcgw").write_text(json.dumps(stored), encoding="utf-8")
    return name


def choices_of(cls):
    """Return {stored key: the values that it may have} for every key with a fixed set of them."""
    found = {}

    def visit(kind, path):
        if isinstance(kind, msgspec.inspect.LiteralType):
            found[path] = sorted({*found.get(path, ()), *kind.values}, key=str)
        for field in getattr(kind, "fields", ()):
            visit(field.type, f"{path}.{field.encode_name}")
        parts = (*getattr(kind, "types", ()), *getattr(kind, "item_types", ()))
        for part in (*parts, getattr(kind, "item_type", None), getattr(kind, "type", None)):
            if part is not None:
                visit(part, path)

    visit(msgspec.inspect.type_info(cls), "")
    return found


def answer(result, key):
    """Return a key of a command's result, or else that key of each of its beats."""
    return result[key] if key in result else [beat[key] for beat in result["beats"]]
