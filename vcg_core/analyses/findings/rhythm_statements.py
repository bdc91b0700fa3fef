"""Turns the result of the rhythm analysis into statements, each with evidence from the strip."""

from dataclasses import replace

import numpy as np

from vcg_core.analyses import rhythm
from vcg_core.analyses.findings.blocked_p import blocked_p_beats
from vcg_core.analyses.findings.codes import RHYTHM_CODES
from vcg_core.analyses.findings.judgement import Judgement, logistic
from vcg_core.analyses.findings.measurement import Measurement, evidence_of
from vcg_core.analyses.findings.result import Evidence, Severity
from vcg_core.analyses.findings.waveform import Waveform
from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.beats import P_ON, Beats

_SOURCE = "Rhythm analysis"
_MAX_LISTED_BEATS = 50
_SLOW_BPM, _FAST_BPM, _SVT_BPM = 60, 100, 150
_LIKE_SVT_BPM = 140  # above this, flutter waves hide in the QRS and T
_HARMLESS_BPM = (45, 120)  # a sinus rate outside these makes the verdict borderline
_SINUS_P_AXIS_DEG = (-30, 110)
_IRREGULAR_PERCENT = 6  # the median change from one RR interval to the next
_MIN_PACED_BEATS = 2
# Up to so many ectopic beats, or this share of all beats, an ECG can be otherwise normal.
_HARMLESS_BEATS, _RARE_ECTOPY = {"ventricular": 1, "supraventricular": 3}, 0.01
_UNSTATED = 0.49
_HALF_QRS_S = 0.1


def judge_rhythm(
    beats: Beats, found: rhythm.Result, wave: Waveform | None, measures: dict[str, float]
) -> dict[str, Judgement]:
    """Return a judgement of each rhythm code; only the emergencies if the rhythm is refused."""
    judgements = _emergencies(beats, found)
    if found.refusal or found.summary.heart_rate is None:
        return judgements
    judgements |= _atrial(beats, found) | _ectopy(beats, found)
    rate_bpm = found.summary.heart_rate.mean
    in_af = (found.summary.af_burden or 0) > 50
    paced = 2 * found.summary.counts["paced"] > found.summary.n_beats
    if not in_af and 2 * found.summary.counts["normal"] > found.summary.n_beats:
        judgements |= _sinus(rate_bpm, wave, measures)
    if wave and not (in_af or paced) and (blocked := blocked_p_beats(beats, wave)):
        count = Measurement(len(blocked), "", "P waves that no QRS follows: {}")
        evidence = (evidence_of("blocked_p_waves", count, 1, True, blocked),)
        score = logistic(0.5 * len(blocked))
        source = "Search for P waves between the beats"
        judgements["av_block_high"] = Judgement(score, source, evidence, max_certainty="probable")
    return dict.fromkeys(RHYTHM_CODES, Judgement(0.0)) | judgements


def _numbers(rows: Ints) -> tuple[int, ...]:
    return tuple((rows[:_MAX_LISTED_BEATS] + 1).tolist())


def _within(beats: Beats, *episodes: rhythm.Episode) -> Bools:
    inside = np.zeros(len(beats), dtype=bool)
    for episode in episodes:
        inside[slice(*beats.sample.searchsorted([episode.start, episode.end + 1]))] = True
    return inside


def _fills(found: rhythm.Result, episode: rhythm.Episode) -> bool:
    return 2 * episode.duration_s > found.summary.duration_s


def _rate(rate_bpm: float, limit: float, numbers: tuple[int, ...] = ()) -> Evidence:
    return evidence_of("hr", Measurement(rate_bpm, "bpm", "the rate is {}"), limit, True, numbers)


def _emergencies(beats: Beats, found: rhythm.Result) -> dict[str, Judgement]:
    judgements = {}
    for code, words, limit_s in (
        ("ventricular_fibrillation", "a fast oscillation replaces the beats for {}", 0),
        ("pause", "no beat follows for {}", 2),
    ):
        if episodes := [each for each in found.episodes if each.kind == code]:
            longest = max(episodes, key=lambda each: each.duration_s)
            numbers = _numbers(np.flatnonzero(_within(beats, longest)))
            length = Measurement(longest.duration_s, "s", words)
            evidence = evidence_of(f"{code}_s", length, limit_s, True, numbers)
            judgements[code] = Judgement(
                0.85, _SOURCE, (evidence,), excludes=_fills(found, longest)
            )
    for kind, limit_bpm in (("ventricular", _FAST_BPM), ("supraventricular", _SVT_BPM)):
        run = found.summary.fastest_run.get(f"{kind}_run")  # type: ignore[call-overload]
        if run and (run.rate_bpm or 0) > limit_bpm:
            numbers = _numbers(np.flatnonzero(_within(beats, run)))
            count = Measurement(run.n_beats, "", f"{kind} beats in a row: {{}}")
            evidence = evidence_of(f"{kind}_run_beats", count, 3, True, numbers)
            both = (evidence, _rate(run.rate_bpm, limit_bpm, numbers))
            # Without other beats to compare with, a conducted wide rhythm looks the same.
            alone = kind == "ventricular" and not found.summary.counts["normal"]
            title = "Wide-QRS tachycardia, ventricular or conducted with a block" if alone else None
            judgements[f"{kind}_tachycardia"] = Judgement(
                0.8, _SOURCE, both, title, excludes=_fills(found, run)
            )
    return judgements


def _atrial(beats: Beats, found: rhythm.Result) -> dict[str, Judgement]:
    """Both codes score the probability of either rhythm; the one that is not stated, half of it."""
    judgements, overall = {}, float(found.af_probability.mean())
    either = found.of_kind("atrial_fibrillation", "atrial_flutter")
    for code in ("atrial_fibrillation", "atrial_flutter"):
        inside = _within(beats, *(each for each in either if each.kind == code))
        if not inside.any():
            halved = either or code == "atrial_flutter"
            judgements[code] = Judgement(min(overall / 2 if halved else overall, _UNSTATED))
            continue
        probability = float(found.af_probability[inside].mean())
        evidence = _atrial_evidence(beats, inside, probability)
        burden = found.summary.af_burden or 100
        title = f"{RHYTHM_CODES[code].title}, {burden:.0f} % of the time" if burden < 90 else None
        rate = found.summary.heart_rate
        if not title and rate and rate.mean > _LIKE_SVT_BPM and evidence[0].measure != "rr_change":
            title = "Atrial flutter, or another regular supraventricular tachycardia"
        judgements[code] = Judgement(
            max(probability, 0.5), _SOURCE, evidence, title, excludes=burden > 50
        )
    return judgements


def _atrial_evidence(beats: Beats, inside: Bools, probability: float) -> tuple[Evidence, ...]:
    rows, evidence = np.flatnonzero(inside), []
    rr_ms = beats.rr_ms[rows]
    if len(rr_ms := rr_ms[np.isfinite(rr_ms)]) > 2:
        change = float(100 * np.median(np.abs(np.diff(rr_ms))) / np.median(rr_ms))
        if change >= _IRREGULAR_PERCENT:
            found = Measurement(change, "%", "RR changes by {} from beat to beat")
            evidence.append(
                evidence_of("rr_change", found, _IRREGULAR_PERCENT, True, _numbers(rows))
            )
    if (with_p := 100 * float(np.isfinite(beats.markers[rows, P_ON]).mean())) <= 50:
        found = Measurement(with_p, "%", "a P wave precedes {} of the beats", leads=("II", "V1"))
        evidence.append(evidence_of("beats_with_p", found, 50, True, _numbers(rows)))
    if len(evidence) < 2:
        words = "the waves between the beats match flutter or fibrillation with {} probability"
        found = Measurement(100 * probability, "%", words, leads=("II", "V1"))
        evidence.append(
            evidence_of("af_probability", found, 50, probability >= 0.5, _numbers(rows))
        )
    return tuple(evidence)


def _ectopy(beats: Beats, found: rhythm.Result) -> dict[str, Judgement]:
    judgements, total = {}, found.summary.n_beats
    unreadable = _within(beats, *found.of_kind("unreadable", "ventricular_fibrillation"))
    for code, kind, limit in (
        ("paced", "paced", _MIN_PACED_BEATS),
        ("ventricular_ectopy", "ventricular", 1),
        ("supraventricular_ectopy", "supraventricular", 1),
    ):
        rows = np.flatnonzero((beats.kind == kind) & ~unreadable)
        if len(rows) < limit:
            judgements[code] = Judgement(_UNSTATED * len(rows) / limit)
            continue
        count = Measurement(len(rows), "", f"{kind} beats: {{}} of {total}")
        evidence = (evidence_of(f"{kind}_beats", count, limit, True, _numbers(rows)),)
        judgement = Judgement(
            logistic(1 + np.log(len(rows))), _SOURCE, evidence, excludes=kind == "paced"
        )
        if kind == "paced":
            judgement = replace(judgement, title="Paced beats" if 2 * len(rows) <= total else None)
        elif kind == "ventricular" and 2 * beats.dominant[rows].sum() > beats.dominant.sum():
            title = "Ventricular rhythm, or another wide rhythm without P waves"
            judgement = replace(judgement, title=title, severity="abnormal", excludes=True)
        elif len(rows) <= max(_HARMLESS_BEATS[kind], _RARE_ECTOPY * total):
            judgement = replace(judgement, severity="normal")
        judgements[code] = judgement
    if len(beats) <= _MAX_LISTED_BEATS and not beats.signals.is_long:
        ectopy = judgements["ventricular_ectopy"]
        lift = (1 - ectopy.score if ectopy.is_stated else _UNSTATED) * _oddest_beat(beats)
        judgements["ventricular_ectopy"] = replace(ectopy, score=ectopy.score + lift)
    return judgements


def _oddest_beat(beats: Beats) -> float:
    """Return from 0 to 1 how much the QRS that is least like the others differs from them."""
    if beats.average is None:
        return 0.0
    reach, step = round(_HALF_QRS_S * beats.fs_hz), max(round(beats.fs_hz / 100), 1)
    offsets = np.arange(-reach, reach + 1, step)
    peaks = beats.sample[(beats.sample >= reach) & (beats.sample + reach < beats.signals.n_samples)]
    if not len(peaks) or reach > beats.peak_index:
        return 0.0
    qrs_mv = beats.signals.samples_mv[peaks[:, None] + offsets]
    usual_mv = beats.average.median_mv[beats.peak_index + offsets]
    # The median over the leads ignores an artefact in a few of them.
    ratios = np.nan_to_num((qrs_mv - usual_mv).var(axis=1) / usual_mv.var(axis=0), posinf=0)
    ratio = float(np.sqrt(np.sort(ratios, axis=1)[:, ratios.shape[1] // 2].max()))
    return ratio / (1 + ratio)


def _sinus(
    rate_bpm: float, wave: Waveform | None, measures: dict[str, float]
) -> dict[str, Judgement]:
    low_deg, high_deg = _SINUS_P_AXIS_DEG
    axis_deg = measures["p_frontal_axis"]
    if wave is None or wave.p is None or axis_deg < low_deg or axis_deg > high_deg:
        if rate_bpm > _SVT_BPM and measures["qrs_int"] < 120:
            evidence = (_rate(rate_bpm, _SVT_BPM),)
            return {"supraventricular_tachycardia": Judgement(0.75, _SOURCE, evidence)}
        return {}
    rounded = round(rate_bpm)
    name = (
        "bradycardia" if rounded < _SLOW_BPM else "tachycardia" if rounded > _FAST_BPM else "rhythm"
    )
    limit = _FAST_BPM if rounded > _FAST_BPM else _SLOW_BPM
    rate = _rate(rate_bpm, limit)
    if name == "rhythm":
        rate = replace(rate, phrase=f"the rate is {rounded} bpm ({_SLOW_BPM} to {_FAST_BPM})")
    pr = Measurement(measures["pr_int"], "ms", "", (wave.p[0], wave.onset), "frontal", ("II",))
    p_wave = replace(
        evidence_of("pr_int", pr, 0, True), phrase=f"a P wave precedes the QRS by {pr.value:.0f} ms"
    )
    severity: Severity = (
        "normal" if _HARMLESS_BPM[0] <= rounded <= _HARMLESS_BPM[1] else "borderline"
    )
    title = "Marked sinus bradycardia" if rounded < _HARMLESS_BPM[0] else None
    return {f"sinus_{name}": Judgement(0.95, _SOURCE, (rate, p_wave), title, severity)}
