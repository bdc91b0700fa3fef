import numpy as np
import pytest

import vcg_core as vcg


@pytest.mark.parametrize(
    "numbers",
    [[2, 3], (2, 3), range(2, 4), np.array([2, 3]), [2.0, np.int32(3)], "2-3", ["2", 3], {2, 3}],
    ids=repr,
)
@pytest.mark.parametrize("window", [(460, 560), np.array([460.0, 560]), "460:560"], ids=repr)
def test_beats_and_windows_are_taken_in_any_form(beats, numbers, window):
    assert vcg.select(beats, numbers, window) == vcg.Selection((2, 3), vcg.Window(460, 560))


def test_the_short_forms_give_the_same_results(beats):
    qrs = vcg.select(beats, "median")
    loop_mv = beats.cut(qrs.beats, qrs.window)
    np.testing.assert_array_equal(beats.cut("median", "qrs"), loop_mv)
    np.testing.assert_array_equal(beats.median_beat("qrs"), loop_mv[0])
    np.testing.assert_array_equal(beats.cut(3, leads="II"), beats.cut([3], None, ["II"]))
    assert vcg.select(beats, beats.kind == "normal") == vcg.select(beats)
    assert vcg.Selection([2], [460, 560]) == vcg.select(beats, 2, "460:560")
    assert vcg.Processing(axes="I,II,V1") == vcg.Processing(axes=["I", "II", "V1"])
    shares = []
    short = vcg.dtw.run(beats, [2, 3], {"signal": "x"}, shares.append)
    long = vcg.dtw.run(beats, vcg.select(beats, "2,3"), vcg.dtw.Params(signal="x"))
    assert short.pair.distance_mv2 == long.pair.distance_mv2
    assert shares[-1] == 1


def test_every_path_can_be_text(recording, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vcg.write(recording, "a.hea")
    assert [path.name for path in vcg.list_recordings(".")] == ["a.hea"]
    corrections = vcg.Corrections(deleted=np.array([500]), kinds=[[700, "noisy"]])
    vcg.save_corrections("fixed", key := vcg.checksum("a.hea"), corrections)
    assert vcg.load_corrections("fixed", key) == corrections
    (outcome,) = vcg.measure_cohort(vcg.find_files("."), {"corrections": "fixed"})
    assert (outcome.error, outcome.corrections) == (None, 2)
    vcg.write_measures("table.csv", [outcome.row()])
    assert "a.hea" in (tmp_path / "table.csv").read_text()
    assert outcome.to_frame("main")["value"][0] == outcome.measures["hr"]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ("vcg.read(None)", "`path`"),
        ("vcg.read('a.csv', fs_hz='500')", "`fs_hz`"),
        ("vcg.read('a.csv', fs=500)", "'fs'.*fs_hz"),
        ("vcg.write('a.hea', recording)", "`recording`"),
        ("vcg.example('10')", "`seconds`"),
        ("vcg.find_beats('a.hea')", "`recording`.*`read`"),
        ("vcg.find_beats(recording.samples_mv)", "`recording`.*ndarray"),
        ("vcg.find_beats(recording, 'kors')", "`processing`"),
        ("vcg.measure.run(beats)", "`recording`"),
        ("vcg.measure.run(recording)", "'beats'"),
        ("vcg.rhythm.run(beats, recording)", "`recording`"),
        ("vcg.findings.run(recording, recording)", "`beats`.*`find_beats`"),
        ("vcg.plane.run(recording, 'median')", "`beats`"),
        ("vcg.plane.run(beats, 2.5)", "`selection`"),
        ("vcg.hea.run(beats, 2, vcg.dtw.Params())", "`params`.*hea.Params.*dtw.Params"),
        ("vcg.hea.run(beats, 2, vcg.hea.Params)", "`params`.*the class"),
        ("vcg.hea.run(beats, 2, {'spam': 3})", "'spam'.*span_ms"),
        ("vcg.compare.run(recording, recording)", "`before`.*Measured"),
        ("vcg.compare.Measured(beats, recording)", "`recording`"),
        ("vcg.select(recording)", "`found`"),
        ("vcg.select(beats, [1.5])", "`beats`.*1.5"),
        ("vcg.select(beats, [True, False])", "`beats`"),
        ("vcg.select(beats, 1, (1, 2, 3))", "`window`"),
        ("vcg.Window('a', 3)", "`start_ms`"),
        ("vcg.Selection([1], 'qrs')", "`window`"),
        ("vcg.Processing(transform='frank')", "`transform`.*'kors'"),
        ("vcg.Processing(origin='zero')", "`origin`"),
        ("vcg.Processing(axes=['I', 'II'])", "`axes`"),
        ("vcg.Recording('a.hea', 500, ['I'])", "`samples_mv`"),
        ("vcg.Recording(np.zeros((9, 1)), '500', ['I'])", "`fs_hz`"),
        ("vcg.Recording(np.zeros((9, 1)), 500, 1)", "`leads`"),
        ("vcg.Corrections(kinds=[(700, 'V')])", "`kinds`.*'V'"),
        ("vcg.apply_corrections(beats, [3])", "`corrections`"),
        ("vcg.write_model('a.json', vcg.anomalies.run(beats))", "`model`"),
        ("vcg.read_model('a.json', 'anomalies')", "`model_class`"),
        ("vcg.study.run('a.csv', 3)", "`group`"),
        ("vcg.write_measures('a.csv', vcg.measure_cohort('a.hea'))", "`rows`.*`Outcome.row`"),
        ("vcg.Subject(age_years='61')", "`age_years`"),
        ("beats.markers_ms(None)", "`beat`"),
        ("vcg.Processes('2')", "`jobs`"),
        ("beats.cut([2.5])", "`beats`"),
        ("beats.cut([2], 100)", "`window`"),
        ("recording.read(0, 2.5)", "`stop`"),
        ("recording.lead(1)", "`name`"),
    ],
)
def test_a_wrong_argument_is_named(call, named, recording, beats, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(vcg.ArgumentError, match=named):
        eval(call, {"vcg": vcg, "np": np, "recording": recording, "beats": beats})


@pytest.mark.parametrize("numbers", [0, [-1], [99], []])
def test_beats_that_do_not_exist_are_refused(beats, numbers):
    with pytest.raises(vcg.SelectionError):
        vcg.select(beats, numbers)
