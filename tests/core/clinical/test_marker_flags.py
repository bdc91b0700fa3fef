"""A marker of the median beat is doubted only until the user has set it."""

from dataclasses import replace

import numpy as np
import pytest

from core.clinical.made_beats import flags_of, found, made, triangles
from vcg_core.analyses import measure
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.beats.warnings import marker_warnings
from vcg_core.model.beats import QRS_OFF, T_OFF
from vcg_core.model.corrections import Corrections


def confirmed(beats, name):
    """Set a marker by hand to where it already is."""
    markers = ((None, name, beats.markers_ms("median")[name]),)
    return apply_corrections(beats, Corrections(markers=markers))


def flags(beats):
    return flags_of(measure.run(beats.signals, beats, late_potentials=False))


@pytest.mark.parametrize(
    ("name", "key", "marker", "beats"),
    [
        ("qrs_duration", "qrs_int", "qrs_off", made(triangles(), qrs_off=310)),
        ("low_t", "qt_int", "t_off", made(triangles() / 11)),
        ("low_p", "pr_int", "p_on", made(triangles() / 3)),
        ("early_t_peak", "qt_int", "t_off", made(triangles(), t_off=880)),
        ("long_t_tail", "qt_int", "t_off", made(triangles(), t_off=750)),
    ],
)
def test_setting_a_marker_ends_the_doubt_about_its_interval(name, key, marker, beats):
    assert key in flags(beats)[name]
    assert key in flags(confirmed(beats, "p_off"))[name]
    assert key not in flags(confirmed(beats, marker)).get(name, ())


def test_the_axis_of_a_low_t_wave_stays_in_doubt():
    assert "t_peak_az" in flags(confirmed(made(triangles() / 11), "t_off"))["low_t"]


def test_t_ends_that_scatter_do_not_count_against_a_corrected_one():
    recording, beats = found()
    markers = beats.markers.copy()
    markers[:, T_OFF] += 20 * np.arange(len(beats))
    beats = replace(beats, markers=markers)
    assert "t_unsteady" in flags_of(measure.run(recording, beats))
    assert "t_unsteady" not in flags_of(measure.run(recording, confirmed(beats, "t_off")))


def test_only_the_corrected_marker_leaves_the_warning_and_the_flags():
    recording, beats = found()
    average = replace(beats.average, uncertain=("qrs_on", "t_off"))
    warnings = tuple(marker_warnings(average.markers, average.uncertain))
    beats = confirmed(replace(beats, average=average, warnings=warnings), "t_off")
    assert beats.warnings == ("Some markers of the median beat are uncertain: QRS onset.",)
    raised = flags_of(measure.run(recording, confirmed(beats, "qrs_off")))
    assert ("qrs_unsteady" in raised, "t_unsteady" in raised) == (True, False)
    assert confirmed(beats, "qrs_on").warnings == ()


def test_a_t_end_that_was_not_found_can_be_supplied():
    whole = simulate(1.1, fs_hz=500)
    cut_mv = whole.recording.samples_mv[: int(whole.markers[0, QRS_OFF]) + 60]
    beats = find_beats(replace(whole.recording, samples_mv=cut_mv))
    assert any("no clear end" in warning for warning in beats.warnings)
    corrected = apply_corrections(beats, Corrections(markers=((None, "t_off", 640.0),)))
    assert not any("no clear end" in warning for warning in corrected.warnings)
