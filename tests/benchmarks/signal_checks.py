"""Accuracy of the signal checks that are rules: `python -m benchmarks.signal_checks` in `tests`.

`training.wiring` cross-validates the network that finds swapped electrodes.
"""

import csv
import warnings
from collections import Counter

import numpy as np

from benchmarks.ratios import data_folder
from vcg_core.beats.checks.beatless import check_beatless
from vcg_core.beats.checks.clipping import check_clipping
from vcg_core.beats.checks.median_beat import check_median_beat
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.model.leads import CHEST_LEADS, DERIVED_LIMB_WEIGHTS
from vcg_core.model.recording import Recording

TABLES = {
    "chapman": "labels.csv",
    "ptb-xl": "labels.csv",
    "ptb-xl-100hz": "labels.csv",
    "ptb": "diagnoses.csv",
}
HOLTERS = ("mitdb", "svdb", "qtdb", "cpsc2021", "cudb")
MONITORS = ("03700181", "mixedsignals", "041s/041s01", "v102s")


def twelve_lead_records():
    """Yield each record's name, patient and first 20 s. The PTB-XL folders share their patients."""
    patients = {path: f"ludb {path.stem}" for path in sorted(data_folder("ludb").glob("*.hea"))}
    for database, table in TABLES.items():
        with (data_folder(database) / table).open() as file:
            for row in csv.DictReader(file):
                patient = f"{database.removesuffix('-100hz')} {row['patient']}"
                patients[data_folder(database) / row["file"]] = patient
    for path, patient in patients.items():
        recording = read(path)
        yield path.stem, patient, recording.excerpt(0, round(20 * recording.fs_hz))


def with_signals(recording, **leads_mv):
    """Replace some leads; the other limb leads follow a new I and II."""
    if "I" in leads_mv:
        for lead, (on_i, on_ii) in DERIVED_LIMB_WEIGHTS.items():
            leads_mv[lead] = on_i * leads_mv["I"] + on_ii * leads_mv["II"]
    columns = [leads_mv.get(lead, recording.lead(lead)) for lead in recording.leads]
    return recording.changed(samples_mv=np.column_stack(columns))


def rewired(recording, **sites):
    """Put electrodes on the sites of others. The right leg has the left leg's potential."""
    one, two = recording.lead("I"), recording.lead("II")
    body = {"RA": 0 * one, "LA": one, "LL": two}
    body |= {lead: recording.lead(lead) + (one + two) / 3 for lead in CHEST_LEADS}
    seen = {electrode: body[sites.get(electrode, electrode)] for electrode in body}
    reference = (seen["RA"] + seen["LA"] + seen["LL"]) / 3
    chest = {lead: seen[lead] - reference for lead in CHEST_LEADS}
    return with_signals(recording, I=seen["LA"] - seen["RA"], II=seen["LL"] - seen["RA"], **chest)


def clipped(recording, leads, fraction):
    limits = {lead: fraction * np.abs(recording.lead(lead)).max() for lead in leads}
    cut = {lead: recording.lead(lead).clip(-limit, limit) for lead, limit in limits.items()}
    return with_signals(recording, **cut)


def held(recording, start_s, end_s):
    samples_mv = recording.samples_mv.copy()
    start, end = round(start_s * recording.fs_hz), round(end_s * recording.fs_hz)
    samples_mv[start:end] = samples_mv[start]
    return recording.changed(samples_mv=samples_mv)


SPOILS = {
    "right arm and right leg": (lambda each: rewired(each, RA="LL"), "limb_wiring"),
    "left arm and right leg": (lambda each: rewired(each, LA="LL"), "limb_wiring"),
    "V2 twice": (lambda each: rewired(each, V3="V2"), "chest_wiring"),
    "flat for 3 s": (lambda each: held(each, 4, 7), "beatless"),
}
CLIPS = {"V1 to V6 at 60 %": (CHEST_LEADS, 0.6), "II at 80 %": (("II",), 0.8)}


def faults_of(recording):
    beats = find_beats(recording)
    if not len(beats):
        return {"no beats"}
    faults = check_median_beat(beats).faults + check_clipping(recording)
    return {fault.name for fault in faults + check_beatless(recording, beats)}


def strips(path, count):
    """Yield the name and a 10 s recording of each signal, from `count` evenly spaced starts."""
    with warnings.catch_warnings(action="ignore"):  # wfdb uses deprecated parts of pandas
        import wfdb
    record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)
    signals = zip(record.sig_name, record.e_p_signal, record.samps_per_frame, strict=True)
    for name, values, per_frame in signals:
        length = round(10 * record.fs * per_frame)
        for start in np.unique(np.linspace(0, max(0, len(values) - length), count, dtype=int)):
            yield name, Recording(values[start:][:length, None], record.fs * per_frame, ("ECG",))


def main():
    counts = {}

    def count(title, names):
        counts.setdefault(title, Counter()).update(["all", *names])

    for at, (_, patient, recording) in enumerate(twelve_lead_records()):
        count(f"untouched, {patient.split()[0]}", faults_of(recording))
        for title, (leads, fraction) in CLIPS.items():
            faults = check_clipping(clipped(recording, leads, fraction))
            rate = "100 Hz" if recording.fs_hz == 100 else "500 Hz or more"
            count(f"{title}, {rate}", (fault.name for fault in faults))
        for title, (spoil, name) in SPOILS.items() if at % 10 == 0 else ():
            count(title, faults_of(spoil(recording)) & {name})
    for database in HOLTERS:
        for path in sorted(data_folder(database).glob("*.hea")):
            for _, strip in strips(path, 4):
                count(f"one lead, {database}", faults_of(strip))
    for record in MONITORS:
        for name, strip in strips(data_folder("formats") / "wfdb" / record, 6):
            if name.upper() in ("ABP", "PAP", "PLETH", "RESP"):
                values = strip.samples_mv - np.nanmean(strip.samples_mv)
                scaled = strip.changed(samples_mv=0.4 * values / np.nanstd(values))
                count(f"{name}, {record}", faults_of(scaled))
    for title, found in sorted(counts.items()):
        print(f"{title}: of {found.pop('all')},", dict(found))


if __name__ == "__main__":
    main()
