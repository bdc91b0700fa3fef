"""Wave detection by an ensemble of perceptrons (Markowska-Kaczmar and Kordas).

`examples` and `train` make a `WaveModel` from marked waves. `vote` applies it along a lead, and the
`Votes` give intervals at any sensitivity. `docs/mining/waves.md` lists departures from the paper.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from vcg_core.analyses.params import CheckedParams, option
from vcg_core.analyses.waves import voting
from vcg_core.analyses.waves.inputs import (
    BLOCK_TICKS,
    CHUNK_TICKS,
    N_BINS,
    Slopes,
    count_ticks,
    in_blocks,
    read_slopes,
)
from vcg_core.analyses.waves.perceptrons import Perceptron, Solver, fit_perceptron
from vcg_core.analyses.waves.training_windows import Example, cut_examples, draw_windows
from vcg_core.analyses.waves.voting import STEP_HZ, Votes, propose_sensitivity, rhythm_warnings
from vcg_core.model.arguments import checked
from vcg_core.model.errors import LeadError, SelectionError, VcgError
from vcg_core.model.marks import WAVES, WaveMark, count_marks, format_mark_counts, subsample_marks
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular

__all__ = [
    "Example",
    "Params",
    "Votes",
    "WaveModel",
    "choose_lead",
    "examples",
    "named_lead",
    "train",
    "vote",
]

MIN_MARKS, ADVISED_MARKS = 3, 20  # of each wave; the paper's smallest set has 20
MAX_MARKS = 3000  # per recording; more do not improve the model

_MIN_FS_HZ, _ADVISED_FS_HZ, _MIN_DURATION_S = 50.0, 100.0, 1.0
_N_WIDTHS = 7
_WINDOWS = 45_000  # drawn from the marks for training
_N_EXAMPLES: dict[Solver, int] = {"adam": 512_000, "momentum": 2_048_000}
# Each network's training priors of QRS, P/T and nothing. Only the first can tell where a wave lies
# in its window, so it is trained to be strict. Strict others would veto every small P wave.
_PRIORS = np.array([[1, 1, 2], [1, 1, 0.15], [1, 1, 0.15]])
_MIN_CREST_FACTOR, _MAX_NOISY_FRACTION = 6.0, 0.2  # steepest over median slope; share of blocks


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The options of `train`, each described by its help text. A bad value raises `VcgError`."""

    networks: int = option(
        3,
        "--networks",
        "3 networks, or 2 without the one for absolute angles",
        minimum=2,
        maximum=3,
    )
    inputs: int = option(
        40, "--inputs", "the number of inputs of the first network", minimum=8, maximum=128
    )
    solver: Literal["adam", "momentum"] = option(
        "adam", "--solver", "the optimiser: adam, or the paper's slower momentum"
    )
    shortest_ms: float = option(
        64.0, "--shortest", "the narrowest window in ms", minimum=32, maximum=120
    )
    longest_ms: float = option(
        248.0, "--longest", "the widest window in ms", minimum=160, maximum=400
    )
    seed: int = option(
        0, "--seed", "the same seed gives the same model", minimum=0, maximum=999_999
    )

    @property
    def widths(self) -> list[int]:
        """The seven window widths, in geometric progression, as even numbers of 4 ms ticks."""
        steps = np.geomspace(self.shortest_ms, self.longest_ms, _N_WIDTHS) * STEP_HZ / 1000
        return [round(each) * voting.STEP_TICKS for each in steps.tolist()]


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveModel(Tabular, facts="networks leads"):
    """A trained ensemble, which can be stored and applied at any sampling rate.

    Attributes
    ----------
    params, networks
        The settings of the training, and the trained perceptrons.
    leads, n_marks
        The leads that it was trained on, and its numbers of QRS, P/T and "nothing" marks.
    """

    KIND: ClassVar[str] = "waves"
    VERSION: ClassVar[int] = 1

    params: Params
    networks: tuple[Perceptron, ...]
    leads: tuple[str, ...]
    n_marks: tuple[int, int, int]

    def __post_init__(self) -> None:
        inputs = (self.params.inputs, N_BINS, N_BINS // 2)[: self.params.networks]
        sizes = [network.sizes[::2] for network in self.networks]
        if sizes != [(count, len(WAVES)) for count in inputs] or not self.leads:
            raise VcgError("The model's networks do not match its options; train it again.")

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the model was trained on too few marks."""
        if min(self.n_marks) >= ADVISED_MARKS:
            return ()
        return (
            f"The model learnt from few marks ({self.marks_in_words}); "
            f"mark at least {ADVISED_MARKS} of each, if need be in several leads or recordings.",
        )

    @property
    def marks_in_words(self) -> str:
        """The numbers of training marks, as text."""
        return format_mark_counts(dict(zip(WAVES, self.n_marks, strict=True)))


@checked
def named_lead(recording: Recording, name: str) -> str:
    """Return the recording's name for a lead, or raise `LeadError`. Ignores case; II finds MLII."""
    by_lower_case = {lead.casefold(): lead for lead in recording.leads}
    if name not in recording.leads:
        name = by_lower_case.get(name.casefold()) or by_lower_case.get(f"ml{name}".casefold(), name)
    return recording.leads[recording.columns([name])[0]]


@checked
def choose_lead(recording: Recording, liked: Sequence[str] = ()) -> str:
    """Return the first of the preferred (`liked`) leads present, else II, else the first lead."""
    for name in (*liked, "II"):
        with suppress(LeadError):
            return named_lead(recording, name)
    return recording.leads[0]


@checked
def examples(
    recording: Recording, marks: Sequence[WaveMark], progress: Progress | None = None
) -> tuple[list[Example], tuple[str, ...]]:
    """Cut the marked waves out of one recording, for `train`.

    Returns
    -------
    examples, warnings
        An example for each usable mark, of at most 3,000. A warning counts the unusable ones.

    Raises
    ------
    VcgError
        If a mark's lead is absent, or the recording is under 1 s long or sampled below 50 Hz.
    """
    warnings = _check_recording(recording)
    recording.columns(sorted({mark.lead for mark in marks}))
    marks = subsample_marks(marks, MAX_MARKS)
    cut = cut_examples(recording, marks, progress or Progress())
    if unused := len(marks) - len(cut):
        warnings.append(
            f"{unused} of {len(marks)} marks are left out: they are too short or too long for "
            "their wave, or lie where the lead is flat or missing."
        )
    return cut, tuple(warnings)


@checked
def train(
    cut: Sequence[Example], params: Params | None = None, progress: Progress | None = None
) -> WaveModel:
    """Train the ensemble on `cut`, the `examples` of one or more recordings.

    Raises
    ------
    SelectionError
        If there are fewer than three examples of QRS, of P/T or of "nothing".
    """
    params, progress = params or Params(), progress or Progress()
    counts = count_marks(example.mark for example in cut)
    if min(counts.values()) < MIN_MARKS:
        raise SelectionError(
            f"Training needs at least {MIN_MARKS} usable marks each of QRS, P/T and nothing, and "
            f"{ADVISED_MARKS} are better, but there are {format_mark_counts(counts)}; mark more."
        )
    random = np.random.default_rng(params.seed)
    inputs, classes = draw_windows(
        cut, params.widths, params.inputs, _WINDOWS, random, stage(progress, 0, 0.25)
    )
    networks, stages = [], (0.25, 0.75, 0.9, 1.0)
    for number in range(params.networks):
        network = fit_perceptron(
            inputs[number],
            classes,
            _PRIORS[number],
            solver=params.solver,
            n_examples=_N_EXAMPLES[params.solver] // (3 if number else 1),
            random=random,
            progress=stage(progress, *stages[number : number + 2]),
        )
        networks.append(network)
    progress.report(1.0)
    return WaveModel(
        params=params,
        networks=tuple(networks),
        leads=tuple(sorted({example.mark.lead for example in cut})),
        n_marks=(counts["qrs"], counts["p_t"], counts["nothing"]),
    )


@checked
def vote(
    recording: Recording, lead: str, model: WaveModel, progress: Progress | None = None
) -> Votes:
    """Slide windows of each of the model's widths along a lead, and count their votes.

    Raises
    ------
    VcgError
        If the lead is absent, flat or missing, or the recording is under 1 s or below 50 Hz.
    """
    progress = progress or Progress()
    warnings = [*model.warnings, *_check_recording(recording)]
    recording.columns([lead])
    widths, step = model.params.widths, voting.STEP_TICKS
    margin, n_steps = max(widths), -(-count_ticks(recording) // step)
    counts = np.zeros((len(voting.COUNTED_CLASSES), n_steps), dtype=np.uint8)
    known = np.zeros(n_steps, dtype=bool)
    noisy: list[bool] = []
    for start in range(0, n_steps * step, CHUNK_TICKS):
        progress.report(start / (n_steps * step))
        stop = min(start + CHUNK_TICKS, n_steps * step)
        slopes = read_slopes(recording, lead, start - margin, stop + margin)
        inner = Slopes(slopes.rise[margin:-margin], slopes.known[margin:-margin])
        steps = slice(start // step, stop // step)
        known[steps] = inner.known[::step]
        voted = voting.count_votes(slopes.rise, model.networks, widths)
        counts[:, steps] = voted[:, margin // step : -margin // step] * known[steps]
        noisy += _noisy_blocks(inner)
    if not known.any():
        raise VcgError(f"Lead {lead} is flat or missing throughout; choose another lead.")
    if lead.removeprefix("ML") not in [each.removeprefix("ML") for each in model.leads]:
        warnings.append(
            f"The model learnt from lead {', '.join(model.leads)}; in lead {lead} it may miss "
            "waves, above all P and T."
        )
    if (invalid_s := (~known).sum() / STEP_HZ) >= 0.5 and not recording.stored_beat_length:
        warnings.append(
            f"Lead {lead} holds no heart signal for {invalid_s:.1f} s, which get no votes."
        )
    if noisy and np.mean(noisy) > _MAX_NOISY_FRACTION:
        warnings.append(
            f"In {np.mean(noisy):.0%} of lead {lead} no steep complexes stand out, as in noise or "
            "flutter; the waves found there are doubtful."
        )
    progress.report(1.0)
    max_votes = voting.max_votes(widths)
    votes = Votes(
        lead=lead,
        fs_hz=recording.fs_hz,
        n_samples=recording.n_samples,
        qrs=counts[0],
        p_t=counts[1],
        disputed=counts[2],
        known=known,
        most=max_votes,
        proposed=propose_sensitivity(counts[0], counts[1], max_votes),
    )
    return replace(votes, warnings=(*warnings, *rhythm_warnings(votes)))


def _check_recording(recording: Recording) -> list[str]:
    """Refuse a recording that is too short or too coarsely sampled; return any warnings."""
    fs_hz = recording.fs_hz
    if fs_hz < _MIN_FS_HZ:
        raise VcgError(
            f"Finding waves needs at least {_MIN_FS_HZ:g} Hz, but this recording has {fs_hz:g} Hz."
        )
    if recording.duration_s < _MIN_DURATION_S:
        raise VcgError(
            f"Finding waves needs at least {_MIN_DURATION_S:g} s, "
            f"but this recording lasts {recording.duration_s:.3g} s."
        )
    if fs_hz < _ADVISED_FS_HZ:
        return [f"At {fs_hz:g} Hz a QRS has few samples, so waves may be missed or confused."]
    return []


def _noisy_blocks(slopes: Slopes) -> list[bool]:
    """Return for each block without gaps whether its steepest slope is near its median slope."""
    sizes = in_blocks(np.abs(slopes.rise))[in_blocks(slopes.known).all(axis=1)]
    median = np.partition(sizes, BLOCK_TICKS // 2, axis=1)[:, BLOCK_TICKS // 2]
    return list(sizes.max(axis=1) < _MIN_CREST_FACTOR * median)
