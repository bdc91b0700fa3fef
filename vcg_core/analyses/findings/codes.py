"""Every statement that can be made, in the order of a report."""

from dataclasses import dataclass

from vcg_core.analyses.findings.result import Severity

_ATRIAL = ("atrial_fibrillation", "atrial_flutter")
_VENTRICULAR = ("ventricular_tachycardia", "ventricular_fibrillation")
_NOT_CONDUCTED = ("paced", *_VENTRICULAR, "ventricular_ectopy")  # if it makes the median beat
_NO_SINUS_P = (*_ATRIAL, "supraventricular_tachycardia", *_NOT_CONDUCTED)
_BYPASSED = (*_NOT_CONDUCTED, "preexcitation")
_ABNORMAL_ACTIVATION = (*_BYPASSED, "lbbb")


@dataclass(frozen=True)
class Code:
    """What is fixed about a statement.

    Attributes
    ----------
    title, severity
        The statement in a few words, and the verdict that it gives.
    excluded_by
        It is not made together with any of these.
    validated
        Whether the public data holds enough cases to test it.
    needs_scale, for_children
        Whether it depends on true voltages, and whether it also holds under the age of 18.
    needs_unusual_loop
        Whether normal ECGs meet its rule so often that it is stated only for a loop outside normal.
    """

    title: str
    severity: Severity
    excluded_by: tuple[str, ...] = ()
    validated: bool = True
    needs_scale: bool = False
    for_children: bool = False
    needs_unusual_loop: bool = False


RHYTHM_CODES = {
    "ventricular_fibrillation": Code(
        "Ventricular fibrillation", "abnormal", validated=False, for_children=True
    ),
    "ventricular_tachycardia": Code(
        "Ventricular tachycardia", "abnormal", validated=False, for_children=True
    ),
    "paced": Code("Paced rhythm", "abnormal", validated=False, for_children=True),
    "atrial_fibrillation": Code("Atrial fibrillation", "abnormal", for_children=True),
    "atrial_flutter": Code("Atrial flutter", "abnormal", for_children=True),
    "supraventricular_tachycardia": Code(
        "Supraventricular tachycardia", "abnormal", validated=False
    ),
    "av_block_high": Code(
        "Second- or third-degree AV block", "abnormal", validated=False, for_children=True
    ),
    "sinus_rhythm": Code("Sinus rhythm", "normal"),
    "sinus_bradycardia": Code("Sinus bradycardia", "normal", ("av_block_high",)),
    "sinus_tachycardia": Code("Sinus tachycardia", "borderline"),
    "ventricular_ectopy": Code("Ventricular ectopy", "borderline", for_children=True),
    "supraventricular_ectopy": Code(
        "Supraventricular ectopy", "borderline", _ATRIAL, for_children=True
    ),
    "pause": Code("Pause", "abnormal", validated=False, for_children=True),
}
# A code comes after all that exclude it.
BEAT_CODES = {
    "av_block_1": Code("First-degree AV block", "borderline", (*_NO_SINUS_P, "av_block_high")),
    "preexcitation": Code("Ventricular pre-excitation", "abnormal", _NO_SINUS_P, validated=False),
    "lbbb": Code("Left bundle branch block", "abnormal", _BYPASSED),
    "rbbb": Code("Right bundle branch block", "abnormal", _ABNORMAL_ACTIVATION),
    "incomplete_rbbb": Code(
        "Incomplete right bundle branch block", "borderline", (*_ABNORMAL_ACTIVATION, "rbbb")
    ),
    "lafb": Code("Left anterior fascicular block", "abnormal", _ABNORMAL_ACTIVATION),
    "lpfb": Code(
        "Left posterior fascicular block",
        "abnormal",
        _ABNORMAL_ACTIVATION,
        validated=False,
        needs_unusual_loop=True,
    ),
    "ivcd": Code(
        "Non-specific intraventricular conduction delay",
        "borderline",
        (*_ABNORMAL_ACTIVATION, "rbbb", "incomplete_rbbb", "lafb", "lpfb"),
    ),
    "mi_inferior": Code("Inferior infarct", "abnormal", _ABNORMAL_ACTIVATION),
    "mi_anterior": Code("Anterior infarct", "abnormal", _ABNORMAL_ACTIVATION),
    "mi_lateral": Code(
        "Lateral infarct",
        "abnormal",
        _ABNORMAL_ACTIVATION,
        validated=False,
        needs_unusual_loop=True,
    ),
    "mi_posterior": Code(
        "Posterior infarct",
        "abnormal",
        (*_ABNORMAL_ACTIVATION, "rbbb"),
        validated=False,
        needs_scale=True,
        needs_unusual_loop=True,
    ),
    "lvh": Code("Left ventricular hypertrophy", "abnormal", _ABNORMAL_ACTIVATION, needs_scale=True),
    "rvh": Code(
        "Right ventricular hypertrophy",
        "abnormal",
        (*_ABNORMAL_ACTIVATION, "rbbb"),
        validated=False,
        needs_unusual_loop=True,
    ),
    "st_elevation": Code(
        "ST elevation", "abnormal", _ABNORMAL_ACTIVATION, validated=False, needs_scale=True
    ),
    "st_t_abnormal": Code(
        "ST-T abnormality", "abnormal", (*_ABNORMAL_ACTIVATION, "atrial_flutter")
    ),
    "long_qt": Code(
        "Long QT", "borderline", (*_ABNORMAL_ACTIVATION, "rbbb", "ivcd"), validated=False
    ),
    "low_voltage": Code("Low QRS voltage", "borderline", _ABNORMAL_ACTIVATION, needs_scale=True),
    "left_atrial": Code("Left atrial abnormality", "borderline", _NO_SINUS_P, validated=False),
}
CODES = RHYTHM_CODES | BEAT_CODES
