"""The high-frequency classifier on PTB: `python -m benchmarks.hf_accuracy` in `tests`.

One patient is left out at a time. The better method's settings were chosen on these records, so
`--nested` makes that choice again without each patient, and takes a few minutes.
"""

import argparse
from functools import cache
from itertools import product

import numpy as np

from benchmarks.beat_reference import DATA
from vcg_core.analyses import hf
from vcg_core.analyses.hf import band_features, bands, discriminant
from vcg_core.io.labels_file import read_labels
from vcg_core.io.registry import read
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.progress import Progress

MIN_PERCENT = {"healthy": 83, "mi": 75}  # of the fragments, by the default method
N_LEADS = len(TWELVE_LEADS)
VARIANTS = {
    "better": hf.Params(),
    "better, every fragment": hf.Params(fragments=1000),
    "better, the 21 features": hf.Params(features="paper"),
    "paper": hf.Params(method="paper"),
}


def read_ptb():
    """Return PTB's labels, and a function that reads one of their files."""
    try:
        labels = read_labels(DATA / "ptb" / "labels.csv")
    except VcgError as error:
        raise SystemExit(f"{error} Set VCG_TEST_DATA.") from error
    return labels, cache(lambda file: read(labels.folder / file))


def candidate_settings(labels, recording_of):
    """Return the fragments and the discriminant's settings for each of 18 candidates."""
    params = hf.Params()
    parts = [
        bands.extract_features(
            recording_of(row.file), TWELVE_LEADS, params.rate_hz, params.fragments, Progress()
        )
        for row in labels.rows
    ]
    counts = [len(part.lead) for part in parts]
    healthy = np.repeat([row.label == "healthy" for row in labels.rows], counts)
    patients = np.unique([row.patient for row in labels.rows], return_inverse=True)[1]
    patient = np.repeat(patients, counts)
    lead = np.array([TWELVE_LEADS.index(name) for part in parts for name in part.lead])
    features = np.concatenate([part.features for part in parts])
    return [
        (
            discriminant.Rows(
                band_features.select(features, names, logarithms=True), healthy, lead, patient
            ),
            discriminant.FitOptions(by_lead=True, lead_weight=lead_weight, shrinkage=shrinkage),
        )
        for names, lead_weight, shrinkage in product(
            (band_features.PAPER, band_features.EXTENDED), (0, 0.5, 1), (0.1, 0.3, 0.6)
        )
    ]


def balanced_accuracy(rows, settings):
    """Return the mean of both groups' accuracies, leaving out one patient at a time."""
    h = discriminant.held_out_h(rows, N_LEADS, settings)
    return (np.mean(h[rows.positive] > 0) + np.mean(h[~rows.positive] <= 0)) / 2


def nested(candidates):
    """Return the accuracy on healthy and on other fragments, choosing without the test patient."""
    rows, _ = candidates[0]
    healthy, lead, patient = rows.positive, rows.lead, rows.patient
    right = np.empty(len(lead), dtype=bool)
    for tested in (patient == each for each in np.unique(patient)):
        scores = [balanced_accuracy(rows.where(~tested), settings) for rows, settings in candidates]
        rows, settings = candidates[np.argmax(scores)]
        h = discriminant.fit(rows.where(~tested), N_LEADS, settings).h(
            rows.features[tested], lead[tested]
        )
        right[tested] = (h > 0) == healthy[tested]
    return right[healthy].mean(), right[~healthy].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nested", action="store_true")
    options = parser.parse_args()
    labels, recording_of = read_ptb()
    held = True
    for name, params in VARIANTS.items():
        print(name)
        for group in hf.train(labels.rows, recording_of, params).model.groups:
            cells = (
                f"{share.percent:5.1f} % ({share.low_percent:.0f}-{share.high_percent:.0f}) "
                f"of {share.count} {unit}"
                for unit, share in (("fragments", group.fragments), ("records", group.recordings))
            )
            print(f"  {group.label:8}{group.n_patients} patients", *cells, sep=", ", flush=True)
            held &= name != "better" or group.fragments.percent >= MIN_PERCENT[group.label]
    if options.nested:
        healthy, other = nested(candidate_settings(labels, recording_of))
        print(f"settings chosen without each patient: healthy {healthy:.1%}, mi {other:.1%}")
    return int(not held)


if __name__ == "__main__":
    raise SystemExit(main())
