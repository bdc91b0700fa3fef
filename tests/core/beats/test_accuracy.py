"""Floors for beat detection, beat kinds and wave markers on real records.

The labels are those of the cardiologists of MIT-BIH and LUDB, and of the GE machine that recorded
the Chapman database. The tables hold the errors as measured, and a test allows slightly more.
Lower a figure when the code improves. These records were chosen because a moved threshold shows in
them, and the networks were trained on MIT-BIH and LUDB: the figures are no estimate of accuracy.
"""

import csv

import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.beats.atrial_rhythm import atrial_rhythm

MATCH_S = 0.15  # a found beat or marker pairs with a labelled one this near, as in ANSI/AAMI EC57
LABELS = {"ventricular": "V", "supraventricular": "S", "paced": "P"}
MARKERS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")  # columns of `Beats.markers`

# (missed, false) beats in MIT-BIH records.
BEAT_ERRORS = {
    "102": {"beats": (0, 0), "ventricular": (0, 0), "supraventricular": (0, 0), "paced": (16, 0)},
    "203": {"beats": (6, 13), "ventricular": (36, 16), "supraventricular": (2, 0), "paced": (0, 0)},
    "207": {"beats": (8, 1), "ventricular": (14, 1), "supraventricular": (0, 1), "paced": (0, 0)},
    "220": {"beats": (0, 0), "ventricular": (0, 0), "supraventricular": (1, 3), "paced": (0, 0)},
    "223": {"beats": (0, 0), "ventricular": (0, 1), "supraventricular": (14, 1), "paced": (0, 0)},
}
SVDB_ERRORS = {"ventricular": (5, 1), "supraventricular": (6, 24)}  # in record 885
# The same in the first five minutes, with electrode motion added at an SNR of 0 dB.
NOISY_BEAT_ERRORS = {"106": (22, 4), "118": (7, 2), "208": (14, 1)}
# Missed and false markers in every sixth LUDB record; then the mean and SD of the error in ms.
MARKER_ERRORS = {
    "p_on": (0, 0, 3.1, 13.2),
    "p_off": (0, 0, -1.1, 7.0),
    "qrs_on": (0, 2, -0.7, 4.2),
    "qrs_off": (0, 2, -0.8, 5.6),
    "t_off": (3, 2, -4.1, 17.3),
}
# The mean and SD in ms of the median beat's intervals minus the machine's, in 20 Chapman records.
INTERVAL_ERRORS_MS = {"qrs": (4.3, 6.4), "qt": (-0.4, 5.2)}
# P waves there that are missed in sinus rhythm, and false in atrial fibrillation or flutter.
P_WAVE_ERRORS = {"beats": (5, 0), "medians": (0, 0)}

pytestmark = [
    pytest.mark.usefixtures("data_folder"),
    pytest.mark.filterwarnings("ignore:The inplace keyword"),  # of pandas, as wfdb is imported
]


@pytest.fixture(scope="module")
def reference():
    from benchmarks import beat_reference  # its wfdb takes seconds to import

    return beat_reference


def check_counts(found, measured):
    """Allow a twentieth more errors, and two beats that rounding may tip on another machine."""
    worse = {
        what: f"{found[what]} missed and false, where there were {counts}"
        for what, counts in measured.items()
        if any(now > 1.05 * then + 2 for now, then in zip(found[what], counts, strict=True))
    }
    assert worse == {}


def check_timing(errors_ms, measured):
    """Allow the mean error to lie 1 ms further from zero, and the SD to be 0.5 ms larger."""
    worse = {}
    for what, (mean_ms, sd_ms) in measured.items():
        now = np.mean(errors_ms[what]), np.std(errors_ms[what])
        if not (abs(now[0]) <= abs(mean_ms) + 1 and now[1] <= sd_ms + 0.5):
            worse[what] = f"{now[0]:.1f} ± {now[1]:.1f} ms, where it was {mean_ms} ± {sd_ms}"
    assert worse == {}


def beat_errors(reference, labelled):
    """Return (missed, false) for all beats and for each kind."""
    beats = vcg.find_beats(labelled.recording)
    scored = labelled.scored[beats.sample]
    sample, kind = beats.sample[scored], beats.kind[scored]
    rows, columns = reference.match(labelled.sample, sample, MATCH_S * beats.fs_hz)
    errors = {"beats": (len(labelled.sample) - len(rows), len(sample) - len(rows))}
    truth = np.full(len(sample), "")
    truth[columns] = labelled.label[rows]
    for name, label in LABELS.items():
        missed = np.sum(labelled.label == label) - np.sum(truth[kind == name] == label)
        # Fusion and unclassifiable beats may be given any kind.
        false = np.sum(~np.isin(truth[kind == name], [label, "F", "Q"]))
        errors[name] = int(missed), int(false)
    return errors


@pytest.mark.parametrize("record", BEAT_ERRORS)
def test_beats_and_their_kinds_in_mit_bih(reference, record):
    check_counts(beat_errors(reference, reference.mitdb(record)), BEAT_ERRORS[record])


def test_atrial_beats_in_a_supraventricular_record(reference):
    check_counts(beat_errors(reference, reference.holter("svdb", "885")), SVDB_ERRORS)


def test_beats_under_electrode_motion(reference):
    noise_mv = reference.noise("em")
    found = {}
    for record in NOISY_BEAT_ERRORS:
        noisy = reference.with_noise(reference.mitdb(record), noise_mv, snr_db=0)
        found[record] = beat_errors(reference, noisy)["beats"]
    check_counts(found, NOISY_BEAT_ERRORS)


def test_wave_markers_in_ludb(reference):
    counts, errors_ms = {}, {}
    for record in reference.names("ludb")[::6]:
        recording, labelled = reference.ludb(record)
        beats = vcg.find_beats(recording)
        for marker, samples in labelled.items():
            found = beats.markers[:, MARKERS.index(marker)]
            rows, columns = reference.match(samples, found, MATCH_S * beats.fs_hz)
            errors = (found[columns] - samples[rows]) * 1000 / beats.fs_hz
            errors_ms.setdefault(marker, []).extend(errors)
            # A record's first and last beats have no labels.
            spare = np.delete(found, columns)
            false = np.sum((labelled["qrs_on"][0] <= spare) & (spare <= labelled["qrs_off"][-1]))
            counts[marker] = np.add(counts.get(marker, 0), (len(samples) - len(rows), false))
    check_counts(counts, {marker: row[:2] for marker, row in MARKER_ERRORS.items()})
    check_timing(errors_ms, {marker: row[2:] for marker, row in MARKER_ERRORS.items()})


def test_the_small_spikes_of_a_biventricular_pacemaker_are_seen(data_folder):
    assert vcg.find_beats(vcg.read(data_folder / "ludb" / "93.hea")).kind.tolist() == ["paced"] * 10


@pytest.fixture(scope="module")
def chapman(data_folder):
    """The labels and the found beats of each record."""
    with (data_folder / "chapman" / "labels.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[:20]
    return [(row, vcg.find_beats(vcg.read(data_folder / "chapman" / row["file"]))) for row in rows]


def test_the_median_beat_s_intervals_in_chapman(chapman):
    errors_ms = {"qrs": [], "qt": []}
    for row, beats in chapman:
        at_ms = beats.markers_ms("median")
        for name, end in (("qrs", "qrs_off"), ("qt", "t_off")):
            errors_ms[name].append(at_ms[end] - at_ms["qrs_on"] - float(row[f"muse_{name}_ms"]))
    check_timing(errors_ms, INTERVAL_ERRORS_MS)


def test_fibrillation_and_flutter_are_found_in_chapman(chapman):
    found = [atrial_rhythm(beats).inside.mean() > 0.5 for _, beats in chapman]
    assert found == ["af_or_flutter" in row["labels"].split() for row, _ in chapman]
    assert any(found)


def test_p_waves_follow_the_rhythm_in_chapman(chapman):
    counts = {"beats": np.zeros(2, dtype=int), "medians": np.zeros(2, dtype=int)}
    for row, beats in chapman:
        sinus, atrial = (label in row["labels"].split() for label in ("sinus", "af_or_flutter"))
        for what, markers in (("beats", beats.markers), ("medians", beats.average.markers)):
            has_p = np.isfinite(markers[..., MARKERS.index("p_on")])
            counts[what] += sinus * np.sum(~has_p), atrial * np.sum(has_p)
    check_counts(counts, P_WAVE_ERRORS)
