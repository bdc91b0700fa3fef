"""Speed of the wave detector: `python -m benchmarks.waves_speed` in `tests`."""

import numpy as np

from benchmarks.ratios import Ratio, least_seconds, show
from vcg_core.analyses import waves
from vcg_core.analyses.waves import voting
from vcg_core.analyses.waves.beats import delineated_marks
from vcg_core.analyses.waves.inputs import WindowInputs, count_ticks, read_slopes
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.model.recording import Recording


def one_by_one(rise, model):
    """The same votes from one call of each network per window; the running sums are shared."""
    inputs, step = WindowInputs(rise, model.params.inputs), voting.STEP_TICKS
    counts = np.zeros((voting.DISPUTED + 1, len(rise) // step), dtype=np.uint8)
    for width in model.params.widths:
        for start in range(0, len(rise) - width + 1, step):
            seen = zip(model.networks, inputs.of(np.array([start]), width), strict=True)
            named = {int(network.classify(row)[0]) for network, row in seen}
            verdict = named.pop() if len(named) == 1 else voting.DISPUTED
            counts[verdict, start // step : (start + width) // step] += 1
    return counts[list(voting.COUNTED_CLASSES)]


def ratios():
    recording = example(10, fs_hz=500)
    examples, _ = waves.examples(recording, delineated_marks(find_beats(recording), "II"))
    model = waves.train(examples)
    rise = read_slopes(recording, "II", 0, count_ticks(recording)).rise

    def batched():
        return voting.count_votes(rise, model.networks, model.params.widths)

    # Rounding may tip a window that lies on a network's very boundary.
    assert np.abs(batched().astype(int) - one_by_one(rise, model)).max() <= 1
    fast_s, slow_s = least_seconds(batched, lambda: one_by_one(rise, model), repeats=5)
    yield Ratio("One network call per window, 10 s", "batched windows", slow_s / fast_s, least=50)

    hour = Recording(np.tile(recording.read(0, 5000, ["II"]), (360, 1)), 500, ("II",))
    (hour_s,) = least_seconds(lambda: waves.vote(hour, "II", model), repeats=1)
    yield Ratio("Votes along an hour at 500 Hz", "", hour_s, unit="s")
    adam_s, paper_s = least_seconds(
        lambda: waves.train(examples),
        lambda: waves.train(examples, waves.Params(solver="momentum")),
        repeats=1,
    )
    yield Ratio("Training the wave detector", "", adam_s, unit="s")
    yield Ratio("Training with the paper's solver", "the default solver", paper_s / adam_s)


if __name__ == "__main__":
    raise SystemExit(not show(ratios()))
