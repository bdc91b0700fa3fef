"""The cardiologists' labels of MIT-BIH and LUDB, and the noise of the Noise Stress Test."""

from dataclasses import dataclass, replace

import numpy as np
import wfdb

from benchmarks.ratios import DATA
from vcg_core.model.beats import MARKERS
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.recording import Recording

FOLDS = 4
MATCH_S = 0.15  # as in ANSI/AAMI EC57
PACED_RECORDS = ("102", "104", "107", "217")  # of MIT-BIH
AAMI_CLASSES = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "Q?", "P": "/f"}
_CLASS_OF = {symbol: name for name, symbols in AAMI_CLASSES.items() for symbol in symbols}


@dataclass(frozen=True)
class LabelledBeats:
    recording: Recording
    sample: np.ndarray
    label: np.ndarray  # a key of AAMI_CLASSES
    scored: np.ndarray  # per sample; False during ventricular flutter


def names(database, fold=None):
    """Record names in numerical order: all of them, or those that one fold holds out."""
    found = sorted((path.stem for path in (DATA / database).glob("*.hea")), key=int)
    if not found:
        raise SystemExit(f"There are no records in {DATA / database}; set VCG_TEST_DATA.")
    return found if fold is None else found[fold::FOLDS]


def mitdb(name):
    return holter("mitdb", name)


def holter(database, name):
    path = str(DATA / database / name)
    record, annotations = wfdb.rdrecord(path), wfdb.rdann(path, "atr")
    scored = np.ones(record.sig_len, dtype=bool)
    for sample, symbol in zip(annotations.sample, annotations.symbol, strict=True):
        if symbol in ("[", "]"):
            scored[sample:] = symbol == "]"
    label = np.array([_CLASS_OF.get(symbol, "") for symbol in annotations.symbol])
    recording = Recording(record.p_signal, record.fs, tuple(record.sig_name))
    return LabelledBeats(recording, annotations.sample[label != ""], label[label != ""], scored)


def noise(name, fold=None):
    """Return two channels of noise at 360 Hz: all of it, or the quarter that `fold` holds out.

    `name` is "em" (electrode motion), "ma" (muscle artefact) or "bw" (baseline wander).
    """
    samples = wfdb.rdrecord(str(DATA / "nstdb" / name)).p_signal
    return samples if fold is None else np.array_split(samples, FOLDS)[fold]


def with_noise(beats, noise_mv, seconds=300, snr_db=6):
    """Add noise to the start of a record. A lead's signal power is its (QRS height)² / 8."""
    second = round(beats.recording.fs_hz)
    count, half_qrs = seconds * second, second // 20
    clean_mv, inside = beats.recording.samples_mv[:count], beats.sample < count
    around = np.clip(beats.sample[inside, None] + np.arange(-half_qrs, half_qrs), 0, count - 1)
    signal_power = np.median(np.ptp(clean_mv[around], axis=1), axis=0) ** 2 / 8
    noise_mv = noise_mv[:count] - noise_mv[:count].mean(axis=0)
    noise_power = np.mean([part.var(axis=0) for part in np.split(noise_mv, seconds)], axis=0)
    noisy_mv = clean_mv + noise_mv * np.sqrt(signal_power / noise_power) * 10 ** (-snr_db / 20)
    recording = replace(beats.recording, samples_mv=noisy_mv)
    return LabelledBeats(recording, beats.sample[inside], beats.label[inside], beats.scored[:count])


def ludb(name):
    """Return a record, and the reference samples of each marker except the T peak.

    LUDB marks each lead separately. A wave counts if six leads have it, and runs from the second
    earliest onset to the second latest end.
    """
    path = str(DATA / "ludb" / name)
    record = wfdb.rdrecord(path, physical=False)
    # The headers scale every lead to 1 mV; the counts keep the leads' proportions.
    recording = Recording((record.d_signal - record.baseline) / 1000, record.fs, TWELVE_LEADS)
    spans = {"p": [], "N": [], "t": []}
    for lead in record.sig_name:
        annotations = wfdb.rdann(path, lead)
        text = "".join(annotations.symbol)
        for at in range(len(text)):
            if text[at : at + 3] in ("(p)", "(N)", "(t)"):
                spans[text[at + 1]].append(annotations.sample[at : at + 3])
    markers = {marker: [] for marker in MARKERS if marker != "t_peak"}
    for wave, symbol in {"p": "p", "qrs": "N", "t": "t"}.items():
        rows = np.array(sorted(spans[symbol], key=lambda span: span[1])).reshape(-1, 3)
        number = np.cumsum(np.diff(rows[:, 1], prepend=-np.inf) > 0.12 * record.fs)
        for same in (rows[number == each] for each in np.unique(number)):
            if len(same) >= 6:
                markers.get(f"{wave}_on", []).append(sorted(same[:, 0])[1])
                markers[f"{wave}_off"].append(sorted(same[:, 2])[-2])
    return recording, {marker: np.array(at, dtype=int) for marker, at in markers.items()}


def match(labelled, found, tolerance):
    """Pair labelled with found samples, closest first, within `tolerance`; return both indices."""
    distance = np.abs(np.subtract.outer(labelled, found))
    rows, columns = np.nonzero(distance <= tolerance)
    free_rows, free_columns = np.ones(len(labelled), bool), np.ones(len(found), bool)
    kept = []
    for at in np.argsort(distance[rows, columns], kind="stable"):
        if free_rows[rows[at]] and free_columns[columns[at]]:
            free_rows[rows[at]] = free_columns[columns[at]] = False
            kept.append(at)
    return rows[sorted(kept)], columns[sorted(kept)]
