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

LEAST_PERCENT = {"healthy": 83, "mi": 75}  # of the fragments, by the default method
VARIANTS = {
    "better": hf.Params(),
    "better, every fragment": hf.Params(fragments=1000),
    "better, the 21 features": hf.Params(features="paper"),
    "paper": hf.Params(method="paper"),
}


def nested(labels, recording_of):
    """Return the shares of healthy and of other fragments that are right."""
    params, n_leads = hf.Params(), len(TWELVE_LEADS)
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
    candidates = [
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
    right = np.empty(len(lead), dtype=bool)
    for own in (patient == each for each in np.unique(patient)):
        merits = []
        for rows, recipe in candidates:
            h = discriminant.held_out_h(rows.where(~own), n_leads, recipe)
            merits.append(np.mean(h[healthy[~own]] > 0) + np.mean(h[~healthy[~own]] <= 0))
        rows, recipe = candidates[np.argmax(merits)]
        h = discriminant.fit(rows.where(~own), n_leads, recipe).h(rows.features[own], lead[own])
        right[own] = (h > 0) == healthy[own]
    return right[healthy].mean(), right[~healthy].mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nested", action="store_true")
    options = parser.parse_args()
    try:
        labels = read_labels(DATA / "ptb" / "labels.csv")
    except VcgError as error:
        raise SystemExit(f"{error} Set VCG_TEST_DATA.") from error
    recording_of = cache(lambda file: read(labels.folder / file))
    held = True
    for name, params in VARIANTS.items():
        print(name)
        for group in hf.train(labels.rows, recording_of, params).model.groups:
            shares = (
                f"{share.percent:5.1f} % ({share.low_percent:.0f}-{share.high_percent:.0f}) "
                f"of {share.count} {unit}"
                for unit, share in (("fragments", group.fragments), ("records", group.recordings))
            )
            print(f"  {group.label:8}{group.n_patients} patients", *shares, sep=", ", flush=True)
            held &= name != "better" or group.fragments.percent >= LEAST_PERCENT[group.label]
    if options.nested:
        healthy, other = nested(labels, recording_of)
        print(f"settings chosen without each patient: healthy {healthy:.1%}, mi {other:.1%}")
    return int(not held)


if __name__ == "__main__":
    raise SystemExit(main())
