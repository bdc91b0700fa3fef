"""Times the table of samples and the pattern run, as ratios within one run.

Run it from `tests` with `python -m benchmarks.patterns_speed`.
"""

import sys
import time
from collections.abc import Iterator

from sklearn.tree import DecisionTreeClassifier

from benchmarks.ratios import Ratio, least_seconds, show
from vcg_core.analyses import dtw, patterns
from vcg_core.analyses.patterns.table import COLUMNS_3D
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.model.choosing import choose_beats
from vcg_core.model.selection import Selection, Window

WINDOW = Window(440, 560)  # 120 samples, so that 350 beats give the thesis's 42,000 rows


def ratios() -> Iterator[Ratio]:
    beats = find_beats(example(1000))
    normal = choose_beats(beats, "normal")
    thousand = Selection(normal[:1000], WINDOW)
    assert len(thousand.beats) == 1000
    table_s, warping_s = least_seconds(
        lambda: patterns.sample_table(beats, thousand).matrix(),
        lambda: dtw.run(beats, thousand),
        repeats=3,
    )
    yield Ratio("The 45 columns of 1,000 beats", "their DTW in 3D", table_s / warping_s, most=5)

    patterns.run(beats, Selection(normal[:5], WINDOW))  # imports scikit-learn
    start = time.process_time()
    found = patterns.run(beats, Selection(normal[:350], WINDOW))
    run_s = time.process_time() - start
    rows, tree = found.rows.matrix(COLUMNS_3D), DecisionTreeClassifier(criterion="entropy")
    assert len(rows) == 42_000
    (tree_s,) = least_seconds(lambda: tree.fit(rows, found.labels), repeats=1)
    yield Ratio("The pattern run on 42,000 rows", "one entropy tree", run_s / tree_s, most=60)


if __name__ == "__main__":
    sys.exit(not show(ratios()))
