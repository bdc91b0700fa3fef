from itertools import combinations, permutations

import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.model.leads import CHEST_LEADS, INDEPENDENT_LEADS, TWELVE_LEADS

LIMBS = ("RA", "LA", "LL")
NAMES = (*LIMBS, *CHEST_LEADS)
POTENTIALS_MV = dict(zip(NAMES, np.random.default_rng(0).normal(size=(9, 600)), strict=True))


def recorded(leads=TWELVE_LEADS, **placed):
    """What a machine records when each named cable sits on another electrode's place."""
    ra, la, ll, *chest = (POTENTIALS_MV[placed.get(name, name)] for name in NAMES)
    limb = (la - ra, ll - ra, ll - la, ra - (la + ll) / 2, la - (ra + ll) / 2, ll - (ra + la) / 2)
    twelve = dict(zip(TWELVE_LEADS, (*limb, *(v - (ra + la + ll) / 3 for v in chest)), strict=True))
    return vcg.Recording(np.column_stack([twelve[lead] for lead in leads]), 500, leads)


@pytest.mark.parametrize("leads", [TWELVE_LEADS, INDEPENDENT_LEADS, TWELVE_LEADS[::-1]])
@pytest.mark.parametrize("pair", [*permutations(LIMBS, 2), *combinations(CHEST_LEADS[:3], 2)])
def test_an_exchange_is_undone(leads, pair):
    undone = vcg.swap_electrodes(recorded(leads, **dict((pair, pair[::-1]))), [pair])
    assert undone.samples_mv == pytest.approx(recorded(leads).samples_mv)
    assert f"{pair[0]} with {pair[1]}" in undone.warnings[-1]


def test_two_exchanges_undo_a_rotation_only_in_their_order():
    rotated, right = recorded(RA="LA", LA="LL", LL="RA"), recorded().samples_mv
    pairs = [("RA", "LL"), ("LA", "LL")]
    assert vcg.swap_electrodes(rotated, pairs).samples_mv == pytest.approx(right)
    assert vcg.swap_electrodes(rotated, pairs[::-1]).samples_mv != pytest.approx(right)


def test_a_gap_moves_with_its_lead_and_spreads_to_no_other():
    samples_mv = recorded().samples_mv.copy()
    samples_mv[5, TWELVE_LEADS.index("II")] = np.nan
    swapped = vcg.swap_electrodes(vcg.Recording(samples_mv, 500, TWELVE_LEADS), [("RA", "LA")])
    assert np.argwhere(np.isnan(swapped.samples_mv)).tolist() == [[5, TWELVE_LEADS.index("III")]]


def test_a_long_recording_is_swapped_as_it_is_read(monkeypatch):
    expected_mv = vcg.swap_electrodes(recorded(), [("LA", "LL")]).samples_mv
    monkeypatch.setattr(vcg.Recording, "is_long", True)
    swapped = vcg.swap_electrodes(recorded(), [("LA", "LL")])
    assert not isinstance(swapped.samples, np.ndarray)
    assert np.array_equal(swapped.read(100, 200), expected_mv[100:200])


@pytest.mark.parametrize(
    ("leads", "pair", "cause"),
    [
        (TWELVE_LEADS, ("RA", "V1"), "cannot be exchanged"),
        (TWELVE_LEADS, ("RA", "RA"), "cannot be exchanged"),
        (("II", "V1"), ("RA", "LA"), "This needs I"),
        (("V1", "V2"), ("RA", "LA"), "This needs I, II"),
        (("II", "V1"), ("V1", "V2"), "This needs V2"),
    ],
)
def test_what_cannot_be_undone_is_refused(leads, pair, cause):
    with pytest.raises(vcg.LeadError, match=cause):
        vcg.swap_electrodes(recorded(leads), [pair])
