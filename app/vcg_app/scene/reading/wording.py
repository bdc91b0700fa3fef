"""The words and colours of a reading, which the tab and the report share."""

from collections.abc import Mapping

from vcg_app.scene.reading.focus import by_gravity
from vcg_core.analyses.findings import CODES, Finding, Result, Withheld
from vcg_core.analyses.findings.codes import RHYTHM_CODES
from vcg_core.model.corrections import Decision

VERDICT_TITLES = {
    "normal": "Normal ECG",
    "borderline": "Borderline ECG",
    "abnormal": "Abnormal ECG",
    "unreadable": "Unreadable ECG",
}
_KINDS = {  # named as one if none of them was judged
    "Rhythm": set(RHYTHM_CODES),
    "Right bundle branch block": {"rbbb", "incomplete_rbbb"},
    "Fascicular blocks": {"lafb", "lpfb"},
    "Infarcts": {code for code in CODES if code.startswith("mi_")},
    "Hypertrophy": {"lvh", "rvh"},
    "ST-T changes": {"st_elevation", "st_t_abnormal"},
}


def count_rejected(result: Result, decisions: Mapping[str, Decision]) -> int:
    """Count the findings behind the verdict that the reader has rejected."""
    return len(by_gravity(result, {})) - len(by_gravity(result, decisions))


def verdict_remark(result: Result, decisions: Mapping[str, Decision]) -> str:
    """Say what the findings below the verdict do not: its reason, or that the reader disagrees."""
    notable = by_gravity(result, {})
    if rejected := count_rejected(result, decisions):
        which = "every finding" if rejected == len(notable) else f"{rejected} of the findings"
        return f"This is the program's verdict; the reader rejected {which} behind it."
    repeated = notable or any(one.cause == result.summary for one in result.withheld)
    return "" if repeated or result.verdict == "normal" else result.summary


def qualifiers(finding: Finding) -> str:
    """Return a finding's certainty; a normal rhythm that is definite needs none."""
    plain = finding.severity == "normal" and finding.certainty == "definite"
    return "" if plain else finding.certainty


def rule_text(finding: Finding) -> str:
    """Say whether the classical rule agrees, and if not, where it fails."""
    if (rule := finding.rule) is None:
        return ""
    failed = "; ".join(one.phrase for one in rule.evidence if not one.met)
    return f"{rule.name}: " + ("met." if rule.met else f"not met{': ' * bool(failed)}{failed}.")


def codes_text(left_out: Withheld) -> str:
    """Name the findings that were not judged."""
    whole = (kind for kind, codes in _KINDS.items() if codes <= set(left_out.codes))
    kinds = {code: kind for kind in whole for code in _KINDS[kind]}
    titles = dict.fromkeys(kinds.get(code, CODES[code].title) for code in left_out.codes)
    return ", ".join(one if one[1].isupper() else one[0].lower() + one[1:] for one in titles)


def capitalised(phrase: str) -> str:
    """Begin a phrase with a capital, and leave the rest as it is."""
    return phrase if phrase.startswith("aV") else phrase[:1].upper() + phrase[1:]
