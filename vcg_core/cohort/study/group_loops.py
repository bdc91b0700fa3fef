"""Each group's mean QRS and T loop, and where along them the groups differ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vcg_core.cohort.resampled_loop import QRS_POINTS, T_POINTS
from vcg_core.cohort.study.patients import Patients
from vcg_core.cohort.table import Table
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.tabular import Tabular, grid

PERMUTATIONS = 1999
ALPHA = 0.05
_BATCH = 100  # permutations in one matrix product
_EXAMPLES = 24  # patients' loops kept of each group, to draw its spread


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupLoops(
    Tabular,
    facts="groups points=p",
    preview="summary",
    points=grid("group=groups point=#", "mean_mv sd_mv"),
):
    """The groups' loops at 60 even steps through the QRS, followed by 40 from J to the T end.

    Attributes
    ----------
    groups, n
        The groups' names, and how many patients of each have both loops.
    mean_mv, sd_mv
        The mean and standard deviation over the patients, shaped (group, point, 3) for X, Y, Z.
    examples_mv
        For each group, the loops of up to 24 of its patients, shaped (patient, point, 3).
    p
        For each point, whether the groups' vectors differ there. It is corrected for testing all
        points, and not adjusted for covariates.
    """

    groups: tuple[str, ...]
    n: tuple[int, ...]
    mean_mv: Floats
    sd_mv: Floats
    examples_mv: tuple[Floats, ...]
    p: Floats

    @property
    def differs(self) -> Bools:
        """For each point, whether p is under 0.05."""
        return self.p < ALPHA


def group_loops(table: Table, patients: Patients, progress: Progress) -> GroupLoops | None:
    """Average each patient's loops and then each group's; None if a group has fewer than two."""
    loops_mv = np.full((len(patients.names), QRS_POINTS + T_POINTS, 3), np.nan, np.float32)
    for at, rows in enumerate(patients.recordings):
        if own := [x for row in rows if (x := table.entries[row].loop_mv) is not None]:
            loops_mv[at] = own[0] if len(own) == 1 else np.mean(own, axis=0)
    samples = patients.samples(loops_mv)
    del loops_mv
    if min(map(len, samples)) < 2:
        return None
    return GroupLoops(
        groups=patients.groups,
        n=tuple(map(len, samples)),
        mean_mv=np.array([part.mean(axis=0, dtype=float) for part in samples]),
        sd_mv=np.array([part.std(axis=0, ddof=1, dtype=float) for part in samples]),
        examples_mv=tuple(part[:: -(-len(part) // _EXAMPLES)].astype(float) for part in samples),
        p=p_along_loop(samples, paired=patients.paired, progress=progress),
    )


def p_along_loop(
    samples: list[Floats32], *, paired: bool, progress: Progress, permutations: int = PERMUTATIONS
) -> Floats:
    """Test each point against the largest statistic along the loop under shuffled groups.

    The statistic is Pillai's trace of X, Y, Z, which for two groups orders like Hotelling's T².
    Paired loops are shuffled within each patient. The seed is fixed, so a study repeats exactly.
    """
    loops_mv, rng = np.concatenate(samples), np.random.default_rng(0)
    group = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    blocks = loops_mv.reshape(len(samples), -1, *loops_mv.shape[1:]) if paired else loops_mv
    blocks -= blocks.mean(axis=0, dtype=float)
    statistic = _pillai_trace(loops_mv, np.bincount(group))
    observed = statistic(group[None])[0]
    shuffled = group.reshape(len(samples), -1) if paired else group
    exceeded = np.ones(len(observed))
    for done in range(0, permutations, _BATCH):
        progress.report(done / permutations)
        count = min(_BATCH, permutations - done)
        batch = rng.permuted(np.broadcast_to(shuffled, (count, *shuffled.shape)), axis=1)
        largest = statistic(batch.reshape(count, -1)).max(axis=1, keepdims=True)
        exceeded += (largest >= observed * (1 - 1e-5)).sum(axis=0)  # rounding must not break a tie
    return exceeded / (permutations + 1)


def _pillai_trace(centred_mv: Floats32, sizes: Ints) -> Callable[[Ints], Floats]:
    """Whiten each point in place; return the function from (order, patient) to (order, point)."""
    for point_mv in centred_mv.swapaxes(0, 1):
        precise_mv = point_mv.astype(float)
        variances, axes = np.linalg.eigh(precise_mv.T @ precise_mv)
        real = variances > 1e-9 * variances[-1] + 1e-12
        point_mv[:] = precise_mv @ (axes * real / np.sqrt(np.where(real, variances, 1)))
    flat = centred_mv.reshape(len(centred_mv), -1)

    def statistic(groups: Ints) -> Floats:
        sums = [(groups == at).astype(np.float32) @ flat for at in range(1, len(sizes))]
        sums.insert(0, -np.sum(sums, axis=0))  # all groups together sum to zero
        squares = np.sum([part**2 / size for part, size in zip(sums, sizes, strict=True)], axis=0)
        return np.asarray(squares.reshape(len(groups), -1, 3).sum(axis=2), dtype=float)

    return statistic
