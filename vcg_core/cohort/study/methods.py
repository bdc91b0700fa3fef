"""A methods paragraph, written from what a study really did."""

import re
from collections import Counter

import scipy

from vcg_core.cohort.resampled_loop import QRS_POINTS, T_POINTS
from vcg_core.cohort.study.comparison import DIRECTION_TEST, RANK_TESTS
from vcg_core.cohort.study.group_loops import PERMUTATIONS
from vcg_core.cohort.study.patients import is_direction
from vcg_core.cohort.study.result import Result, processing_counts
from vcg_core.cohort.study.statistics import MIN_FOR_F_TEST
from vcg_core.cohort.study.wording import joined
from vcg_core.model.processing import TRANSFORM_TITLES

_BRAVEHEART = (
    "Stabenau HF, Waks JW. BRAVEHEART: Open-source software for automated electrocardiographic and "
    "vectorcardiographic analysis. Computer Methods and Programs in Biomedicine, 2023."
)
_KORS = (
    "Kors JA, van Herpen G, Sittig AC, van Bemmel JH. Reconstruction of the Frank vectorcardiogram "
    "from standard electrocardiographic leads: diagnostic comparison of different methods. "
    "European Heart Journal 1990;11:1083–1092."
)
_SOURCES = {
    **{str(name): f"derived by the {title} matrix" for name, title in TRANSFORM_TITLES.items()},
    "kors": "derived by the Kors regression matrix [2]",
    "quasi": "taken as Kors's quasi-orthogonal leads [2]",
    "recorded": "the recorded orthogonal leads",
    "none": "not available",
}
_ORIGINS = {
    "flat": "the level of the recording's flat stretches",
    "pq": "the level before each QRS onset",
    "as stored": "kept as stored",
}
_MAX_NAMED = 15  # measures; more are only counted


def methods_text(result: Result) -> str:
    """Return the paragraph and its references, as Markdown."""
    sentences = [*_recordings(result), *_processing(result), *_statistics(result), *_loops(result)]
    paragraph = " ".join(sentences)
    references = [_BRAVEHEART, _KORS][: 1 + ("[2]" in paragraph)]
    listed = "\n".join(f"{number}. {text}" for number, text in enumerate(references, 1))
    return f"{paragraph}\n\n{listed}\n"


def _literal(text: str) -> str:
    """Keep the user's own text from being read as Markdown or HTML."""
    return re.sub(r"([\\`*_\[\]<>&$~|#])", r"\\\1", " ".join(text.split()))


def _recordings(result: Result) -> list[str]:
    patients, table = result.patients, result.table
    groups = joined(f"{_literal(name)} (n = {count:,})" for name, count in result.groups.items())
    version = joined(text for text, _ in processing_counts(table, patients, "version"))
    sentences = [
        f"We analysed {len(patients.rows):,} recordings of {len(set(patients.names)):,} patients "
        f"with VCG Workbench {version}, and compared the groups {groups}"
        f"{' within the same patients' * patients.paired}."
    ]
    listed = len(table.files) + len(table.subjects.unmatched if table.subjects else ())
    if left_out := listed - len(patients.rows):
        sentences.append(
            f"Of the {listed:,} recordings listed, we left out {left_out:,} "
            "as missing, not measurable or not part of these groups."
        )
    return sentences


def _processing(result: Result) -> list[str]:
    table, patients, options = result.table, result.patients, result.options
    processing = options.processing()

    def described(key: str, words: dict[str, str]) -> str:
        counts = processing_counts(table, patients, key)
        return joined(
            (words.get(text) or _literal(text)) + f" (n = {count:,})" * (len(counts) > 1)
            for text, count in counts
        )

    steps = ["a db4 wavelet high-pass [1]"] * (processing.highpass == "on")
    steps += {"auto": ["subtraction of mains hum where it was present"], "off": []}.get(
        str(processing.notch), [f"subtraction of {processing.notch} Hz mains hum and its harmonics"]
    )
    steps += {"denoise": ["sym4 wavelet denoising [1]"], "off": []}.get(
        str(processing.lowpass), [f"a zero-phase Butterworth low-pass at {processing.lowpass} Hz"]
    )
    filtered = f"filtered by {joined(steps)}" if steps else "not filtered"
    bands = {
        text: f"“{_literal(text)}”" for text, _ in processing_counts(table, patients, "filters")
    }
    markers = "automatically"
    if options.markers:
        markers = f"from the recordings' annotations (.{_literal(options.markers.lstrip('.'))})"
    corrected = sum(bool(table.value(row, "corrections")) for row in patients.rows.tolist())
    by_hand = f"{corrected:,} recordings were" if corrected > 1 else "one recording was"
    keys = [test.measure for test in result.tests]
    titles = [_literal(_in_sentence(test.title)) for test in result.tests]
    named = "; ".join(titles) if any("," in title for title in titles) else joined(titles)
    flagged = int(table.flagged(keys)[patients.rows].sum())
    return [
        f"The leads were {filtered}, giving {described('filters', bands)}.",
        f"X, Y and Z were {described('transform', _SOURCES)}, and the origin was "
        f"{described('origin', _ORIGINS)}.",
        f"Beats were detected and classified automatically, and those of the dominant shape formed "
        f"a median beat, whose wave boundaries were set {markers}; "
        f"{by_hand if corrected else 'no recording was'} corrected by hand.",
        f"We compared {named if len(keys) <= _MAX_NAMED else f'{len(keys)} measures'}.",
        *[f"Recordings with a quality flag on these measures (n = {flagged:,}) were kept."]
        * bool(flagged),
    ]


def _in_sentence(title: str) -> str:
    return title[0].lower() + title[1:] if re.match(r"[A-Z][a-z]+(?![-\w])", title) else title


def _statistics(result: Result) -> list[str]:
    patients, used = (
        result.patients,
        Counter(test.test for test in result.tests if test.p is not None),
    )
    many, paired = len(patients.groups) > 2, patients.paired
    sentences = [
        f"Each patient contributed one value{' to each group' * paired}, the median of their "
        "recordings, and groups are described by medians and quartiles."
    ]
    if used[test := RANK_TESTS[paired, many]]:
        effect = "the Hodges-Lehmann shift and the area under the ROC curve"
        effect = "η² of the ranks" if many else effect + " (DeLong's variance)" * (not paired)
        sentences.append(
            f"They were compared by the {'two-sided ' * (not many)}{test} test, and effects are "
            f"given as {effect}, with 95 % confidence intervals."
        )
    if any(is_direction(result.table, test.measure) for test in result.tests):
        sentence = "Directions were summarised about their circular mean"
        if used[DIRECTION_TEST]:
            sentence += (
                ", and compared by Pillai's trace on the sines and cosines of their circular ranks "
                "(uniform scores)" + "; their effect is the turn of the mean direction" * (not many)
            )
        sentences.append(sentence + ", and their changes taken the short way round" * paired + ".")
    if adjust := result.design.adjust:
        names = joined(_literal(_in_sentence(result.table.columns[key].title)) for key in adjust)
        sentences.append(
            f"Tests were adjusted for {names} by analysis of covariance on ranks, in the patients "
            "with complete data."
        )
    counts = [test.n_adjusted for test in result.tests if test.p_adjusted is not None]
    counts += [sum(test.n.values()) for test in result.tests if test.test == DIRECTION_TEST]
    if any((count or 0) < MIN_FOR_F_TEST for count in counts):
        sentences.append(
            f"Where such a linear model had fewer than {MIN_FOR_F_TEST} patients, its p came from "
            "permuting the residuals."
        )
    if used.total() > 1:
        sentences.append(
            f"The false discovery rate over the {used.total()} measures was controlled by the "
            "Benjamini-Hochberg procedure."
        )
    return [*sentences, f"Statistics were computed with SciPy {scipy.__version__}."]


def _loops(result: Result) -> list[str]:
    if result.loops is None:
        return []
    return [
        f"For the group loops, each median beat was resampled to {QRS_POINTS} even steps from QRS "
        f"onset to the J point and {T_POINTS} from there to the T end, and averaged within each "
        "patient and then each group. The groups' vectors were compared at every step by Pillai's "
        f"trace, against its largest value along the loop in {PERMUTATIONS:,} permutations of the "
        f"groups{' within patients' * result.patients.paired}, without adjustment for covariates."
    ]
