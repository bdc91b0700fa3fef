"""Speed of pattern mining and the wave detector: `python -m benchmarks.mining_speed` in `tests`."""

import sys
import time

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from benchmarks.ratios import Ratio, min_seconds, show
from vcg_core.analyses import dtw, patterns, waves
from vcg_core.analyses.patterns.table import COLUMNS_3D
from vcg_core.analyses.waves.beats import delineated_marks
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.model.choosing import choose_beats
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection, Window

WINDOW = Window(440, 560)  # 120 samples, so that 350 beats give the thesis's 42,000 rows


def pattern_ratios():
    beats = find_beats(example(1000))
    normal = choose_beats(beats, "normal")
    thousand = Selection(normal[:1000], WINDOW)
    assert len(thousand.beats) == 1000
    table_s, warping_s = min_seconds(
        lambda: patterns.sample_table(beats, thousand).matrix(),
        lambda: dtw.run(beats, thousand),
        repeats=3,
    )
    yield Ratio("The 45 columns of 1,000 beats", "Their DTW in 3D", table_s / warping_s, maximum=5)

    patterns.run(beats, Selection(normal[:5], WINDOW))  # imports scikit-learn
    start = time.process_time()
    found = patterns.run(beats, Selection(normal[:350], WINDOW))
    run_s = time.process_time() - start
    rows, tree = found.rows.matrix(COLUMNS_3D), DecisionTreeClassifier(criterion="entropy")
    assert len(rows) == 42_000
    (tree_s,) = min_seconds(lambda: tree.fit(rows, found.labels), repeats=1)
    yield Ratio("The pattern run on 42,000 rows", "One entropy tree", run_s / tree_s, maximum=60)


def wave_ratios():
    recording = example(10, fs_hz=500)
    examples, _ = waves.examples(recording, delineated_marks(find_beats(recording), "II"))
    model = waves.train(examples)
    hour = Recording(np.tile(recording.read(0, 5000, ["II"]), (360, 1)), 500, ("II",))
    (hour_s,) = min_seconds(lambda: waves.vote(hour, "II", model), repeats=1)
    yield Ratio("Votes along an hour at 500 Hz", "", hour_s, unit="s")
    adam_s, paper_s = min_seconds(
        lambda: waves.train(examples),
        lambda: waves.train(examples, waves.Params(solver="momentum")),
        repeats=1,
    )
    yield Ratio("Training the wave detector", "", adam_s, unit="s")
    yield Ratio("Training with the paper's solver", "The default solver", paper_s / adam_s)


def ratios():
    yield from pattern_ratios()
    yield from wave_ratios()


if __name__ == "__main__":
    sys.exit(not show(ratios()))
