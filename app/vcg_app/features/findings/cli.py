"""`vcg findings`: the verdict and the findings with their evidence, for files and folders."""

import argparse
from dataclasses import asdict
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_input
from vcg_app.console.output import Result, for_each_file
from vcg_app.state.reading import read, reading_inputs
from vcg_core.analyses.findings import CODES
from vcg_core.cohort import find_files
from vcg_core.io.folders import list_recordings
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="recordings, or folders to search")
    parser.add_argument(
        "--all",
        action="store_true",
        help="also give every score, and in JSON every measure and every rule's own result",
    )
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Read each recording."""
    return for_each_file(
        find_files(arguments.paths),
        arguments,
        lambda file: _read(file, arguments),
        lambda result: _as_text(result, arguments.all),
    )


def _read(file: str, arguments: argparse.Namespace) -> Result:
    if Path(file).is_dir():
        list_recordings(Path(file))  # raises with the reason if the folder cannot be listed
        raise ReadError("This folder holds no recording; choose another.")
    opened = open_input(file, arguments)
    document = opened.document
    result = read(reading_inputs(document, opened.workspace), Progress()).result
    decisions, normal, st = dict(document.corrections.findings), result.normal, result.st_vector
    output = {
        "verdict": result.verdict,
        "summary": result.summary,
        "findings": [
            asdict(one) | {"decision": decisions.get(one.code)} for one in result.findings
        ],
        "conclusion": document.corrections.conclusion,
        "scores": result.scores,
        "outside_normal": result.outside_normal,
        "normal_loop": normal and {"distance": normal.distance, "sentence": normal.sentence},
        "st_vector": st
        and {"xyz_mv": st.xyz_mv, "magnitude_mv": st.magnitude_mv, "direction": st.direction},
        "withheld": [asdict(one) for one in result.withheld],
        "excluded": [asdict(one) for one in result.excluded],
        "file_says": asdict(document.recording.statements),
        "warnings": list(dict.fromkeys((*document.warnings, *result.warnings))),
    }
    if arguments.all:
        output["rules"] = {code: asdict(rule) for code, rule in result.rules.items()}
        output["measures"] = result.measures
    return output


def _as_text(result: Result, everything: bool) -> str:
    lines = [f"{result['file']}: {result['verdict']}. {result['summary']}"]
    for finding in result["findings"]:
        rule = finding["rule"]
        remarks = (
            finding["certainty"],
            "" if finding["validated"] else "not validated",
            "the classical rule is not met" if rule and not rule["met"] else "",
            f"{finding['decision']} by the reader" if finding["decision"] else "",
        )
        lines.append(f"  {finding['title']} ({'; '.join(filter(None, remarks))})")
        lines += [f"    {one['phrase']}" for one in finding["evidence"]]
    if result["normal_loop"]:
        lines.append(f"  {result['normal_loop']['sentence']}")
    lines += [
        f"  Withheld: {', '.join(one['codes'])}. {one['cause']}" for one in result["withheld"]
    ]
    if said := result["file_says"]["lines"]:
        lines.append(f"  The file says: {'; '.join(said)}")
    if result["conclusion"]:
        lines.append(f"  Conclusion: {result['conclusion']}")
    if everything:
        width = max(map(len, CODES))
        for code, score in result["scores"].items():
            lines.append(f"  {code:<{width}}  {'-' if score is None else f'{score:.2f}'}")
    return "\n".join(lines)
