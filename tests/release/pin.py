"""Pin a release: keep the files that it writes, and describe its command and its Python API.

    python tests/release/pin.py CHECKOUT NAME

runs the code of CHECKOUT and writes tests/release/NAME, which the tests then find by themselves.
That folder stands for what users have saved and written, so it is never generated again.
"""

import ast
import inspect
import json
import os
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

HERE = Path(__file__).resolve().parent
if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    CHECKOUT = Path(sys.argv[1]).resolve()
    sys.path[:1] = map(str, (CHECKOUT, CHECKOUT / "app", CHECKOUT / "resources", HERE.parent))

import vcg_core as vcg  # noqa: E402
from release import app_access, command_line, python_api, samples, study  # noqa: E402
from vcg_core import cohort  # noqa: E402
from vcg_core.analyses.waves_beats import delineated_marks  # noqa: E402

# The manual names these without their module.
_NAMED_IN_PASSING = ("vcg_core.preprocessing.display.DisplayFilter",)
# Which keys these objects have depends on the numbers, which a later release may improve.
_KEYED_BY_RESULT = ("reasons", "importance", "importance_2d")
# Their examples need a day's recording or train for many seconds, so only their names are pinned.
_SLOW_PAGES = ("long-recordings.md", "mining/patterns.md", "mining/waves.md")


def write_json(path, value):
    """Write JSON with each list of plain values on one line."""
    text = json.dumps(value, indent=1, ensure_ascii=False)
    text = re.sub(r"\[\n(?:.*[^\[{\n]\n)+? *\]", lambda x: re.sub(r"\n *", " ", x[0]), text)
    path.write_text(text + "\n", encoding="utf-8")


def write_files(work):
    """Write one file of every kind that the release stores into `work`; return their names."""
    example = vcg.example(10, fs_hz=samples.STORED_RATE_HZ)
    leads = samples.STORED_LEADS
    recording = vcg.Recording(example.read(0, example.n_samples, leads), example.fs_hz, leads)
    vcg.write(recording, "ecg.hea")
    checksum = vcg.checksum(Path("ecg.hea"))
    vcg.save_corrections(Path("corrections"), checksum, vcg.Corrections(**samples.CORRECTIONS))
    for name, call in samples.MODELS.items():
        app_access.run(f"{call} {name}.json")

    beats = study.stored_beats()
    full = samples.workspace(work.as_posix(), checksum, delineated_marks(beats, "II")[:6])
    for name, workspace in (("full", full), ("default", {})):
        header = {"format": "vcg-workspace", "version": 1, "relative_path": None}
        write_json(
            path := work / f"{name}.vcgw", header | {"workspace": workspace, "beat_samples": {}}
        )
        app_access.resave_workspace(path, path, beats)
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(work.as_posix(), study.NEUTRAL_FOLDER), encoding="utf-8")
    _check_no_default_is_left()

    settings = work / "home" / "settings" / "settings.json"
    settings.parent.mkdir(parents=True, exist_ok=True)
    write_json(settings, samples.SETTINGS)
    app_access.save_settings(app_access.load_settings())
    assert study.read_json(settings) == samples.SETTINGS, "samples.SETTINGS lacks a field"
    shutil.move(settings, "settings.json")

    # A journal names a file by a digest of its absolute path, so the rows get the neutral one.
    options = cohort.Options(corrections=Path("corrections"))
    with cohort.Journal(Path("study.journal")) as journal:
        for outcome in vcg.measure_cohort(["ecg.hea", "absent.hea"], options):
            neutral = replace(outcome, file=f"{study.NEUTRAL_FOLDER}/{outcome.file}")
            journal.add(neutral, options.task(outcome.file).stamp)
    models = (f"{name}.json" for name in samples.MODELS)
    others = "ecg.hea ecg.dat full.vcgw default.vcgw settings.json study.journal"
    return [*models, *others.split(), f"corrections/{checksum}.json"]


def _check_no_default_is_left():
    full, default = (
        dict(command_line.leaves(study.read_json(f"{name}.vcgw")["workspace"]))
        for name in ("full", "default")
    )
    left = [path for path, value in default.items() if path in full and full[path] == value]
    assert not left, f"samples.workspace leaves these at their defaults: {left}"


def describe_files():
    """Return what the stored files mean to the release."""
    answers = {}
    for name in samples.MODELS:
        call, keys = samples.ANSWERS[name.partition("-")[0]]
        (result,) = app_access.run(call := f"{call} --model {name}.json")
        answer = {key: study.answer(result, key) for key in keys.split()}
        answers[f"{name}.json"] = {"call": call, "answer": answer}
    figures = {tab: [] for tab in samples.TABS}
    for tab in samples.FIGURES:
        refusal = command_line.figure_refusal(study.workspace_on(tab))
        figures[tab] = command_line.words_of(refusal.rpartition(" has ")[2])
    return {
        "models": answers,
        "figures": figures,
        "choices": study.choices_of(type(app_access.load_workspace(Path("full.vcgw")))),
    }


def describe_command():
    verbs = re.findall(r"^  (\w+) ", command_line.parser_of([]).epilog, re.M)
    assert set(verbs) == {call.split()[0] for call in samples.CALLS}, "samples.CALLS lacks a verb"
    flags = {}
    for verb in ("", *verbs):
        sub_verbs = samples.SUB_VERBS.get(verb, ())
        flags[verb] = {"sub_verbs": sub_verbs, "flags": command_line.flags_of(verb, sub_verbs)}
    calls = {}
    for call, tables in samples.CALLS.items():
        results = app_access.run(call, status := int("absent.hea" in call))
        calls[call] = {
            "status": status,
            "keys": {
                path: keys
                for path, keys in command_line.keys_of(results).items()
                if path.rpartition(".")[2] not in _KEYED_BY_RESULT
            },
            "params": results[0].get("params") or {},
            "columns": {table: command_line.columns_of(table) for table in tables},
        }
    return {"verbs": flags, "calls": calls}


def manual_pages():
    pages = sorted((CHECKOUT / "docs").rglob("*.md"))
    return {p.relative_to(CHECKOUT / "docs").as_posix(): p.read_text("utf-8") for p in pages}


def examples_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page, re.S))


def names_in_manual():
    """Yield every import, every dotted name, and the names in each table of a package's modules."""
    yield from _NAMED_IN_PASSING
    for page in manual_pages().values():
        yield from re.findall(r"\bvcg_core(?:\.\w+)+", page)
        for node in ast.walk(ast.parse(examples_of(page))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("vcg_core"):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
        for package, rows in re.findall(r"\| Module in `([\w.]+)`.*\n.*\n((?:\|.*\n)+)", page):
            for module, *names in (re.findall(r"`(\w+)`", row) for row in rows.splitlines()):
                yield from (f"{package}.{module}.{name}" for name in names)


def describe_api():
    names = [f"vcg_core.{name}" for name in (*vcg.__all__, "cohort")]
    for path in names.copy():
        if inspect.ismodule(module := python_api.resolve(path)):
            names += [f"{path}.{name}" for name in python_api.public_names(module)]
    pages = {
        name: examples_of(page) for name, page in manual_pages().items() if name not in _SLOW_PAGES
    }
    return {
        "all": vcg.__all__,
        "paths": python_api.describe(dict.fromkeys([*names, *sorted(names_in_manual())])),
        "examples": {name: code.splitlines() for name, code in pages.items() if code},
    }


def pin(target):
    assert Path(vcg.__file__).is_relative_to(CHECKOUT), "another vcg_core was imported"
    if target.exists():
        sys.exit(f"{target} exists, and a pinned release is never written again.")
    with tempfile.TemporaryDirectory() as folder, chdir(work := Path(folder).resolve()):
        os.environ["VCG_HOME"] = str(work / "home")
        study.write_inputs(work)
        files = write_files(work)
        pins = {"files": describe_files(), "command": describe_command(), "api": describe_api()}
        for name in files:
            (target / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(name, target / "files" / name)
    for name, value in pins.items():
        write_json(target / f"{name}.json", value)


if __name__ == "__main__":
    pin(HERE / sys.argv[2])
