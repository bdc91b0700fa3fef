"""All measures of the median beat that findings rest on."""

import math

from vcg_core.analyses import measure
from vcg_core.analyses.findings.lead_measures import lead_measures
from vcg_core.analyses.findings.loop_measures import loop_measures
from vcg_core.analyses.findings.measurement import Measurement, Measurements
from vcg_core.analyses.findings.waveform import COLUMN, Waveform


def beat_measures(wave: Waveform, measured: measure.Result) -> Measurements:
    """Return the measures of the leads and of the loop, and those taken over from `measure`."""
    return lead_measures(wave) | loop_measures(wave) | _clinical_measures(wave, measured)


def _clinical_measures(wave: Waveform, measured: measure.Result) -> Measurements:
    """Take these over with their keys and values, so that both lists of measures agree."""
    qrs, qt = (wave.onset, wave.j_point), (wave.onset, wave.t_end)
    pr = (wave.p[0], wave.onset) if wave.p else None
    intervals = {
        "p_dur": Measurement(0, "ms", "P lasts {}", wave.p, "frontal", ("II", "V1")),
        "pr_int": Measurement(0, "ms", "PR is {}", pr, "frontal", ("II", "V1")),
        "qrs_int": Measurement(0, "ms", "the QRS lasts {}", qrs, "horizontal", ("I", "V1", "V6")),
        "qtc_fridericia": Measurement(
            0, "ms", "QTc (Fridericia) is {}", qt, "frontal", ("II", "V5")
        ),
    }
    voltages = {
        "qrs_frontal_axis": Measurement(0, "°", "the QRS axis is {}", qrs, "frontal", ("I", "aVF")),
        "sokolow_lvh_mv": Measurement(
            0, "mV", "S in V1 plus R in V5 or V6 is {}", qrs, "horizontal", ("V1", "V5", "V6")
        ),
        "cornell_lvh_mv": Measurement(
            0, "mV", "R in aVL plus S in V3 is {}", qrs, "horizontal", ("aVL", "V3")
        ),
        "qrst_angle_area": Measurement(
            0, "°", "the spatial QRS-T angle is {}", qt, "horizontal", ("I", "V5", "V6")
        ),
    }
    values = measured.measures | (measured.kors or {})
    found = {}
    for key, one in (intervals | voltages).items():
        value = values[key]
        spoilt = key in voltages and any(
            math.isnan(wave.level_mv[COLUMN[lead]]) for lead in one.leads
        )
        spoilt |= key == "qrst_angle_area" and not wave.has_loop
        found[key] = one._replace(
            value=value if isinstance(value, float) and not spoilt else math.nan
        )
    return found
