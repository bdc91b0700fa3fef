"""What a file says about its signal: filters, timing, status, version and age."""

import copy
import struct

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.io.assembly.lead_names import is_ecg, lead_name
from vcg_core.io.assembly.stated_filters import parse_band
from vcg_core.io.assembly.subjects import subject, subject_from_notes
from vcg_core.io.registry import read
from vcg_core.io.writing import write
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Recording

HOUR_YEARS = 1 / 365.25 / 24


def band(recording):
    return recording.highpass_hz, recording.lowpass_hz


def dicom_with(at=range(3), **values):
    def change(dataset):
        for each in at:
            dataset.WaveformSequence[1].ChannelDefinitionSequence[each].update(values)

    return made.dicom(change)


def dicom_groups(*layout):
    """Each group is given as its columns of `THREE`, its offset in ms, and other values."""

    def change(dataset):
        whole, groups = dataset.WaveformSequence[1], []
        for columns, offset_ms, values in layout:
            group = copy.deepcopy(whole)
            group.ChannelDefinitionSequence = [group.ChannelDefinitionSequence[c] for c in columns]
            group.NumberOfWaveformChannels, group.MultiplexGroupTimeOffset = len(columns), offset_ms
            group.WaveformData = (made.signal_uv()[:, columns] // 5 + 20).astype("<i2").tobytes()
            group.update(values)
            groups.append(group)
        dataset.WaveformSequence = [dataset.WaveformSequence[0], *groups]

    return made.dicom(change)


def edf_with_filters(*texts):
    data, start = bytearray(made.edf()), 256 + 4 * 136
    data[start : start + 4 * 80] = b"".join(text.encode().ljust(80) for text in texts)
    return bytes(data)


def scp_with(*fields):
    """Put these tags and values in place of the patient's name and age."""
    tags = b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in fields)
    data = made.scp()
    start, size = data.index(made.PATIENT.encode()) - 3, 22
    filler = struct.pack("<BH", 200, size - len(tags) - 3).ljust(size - len(tags), b"\0")
    return data[:start] + tags + filler + data[start + size :]


def aecg_setting(kind, value):
    return f"""<controlVariable><controlVariable><code code="MDC_ECG_CTL_VBL_ATTR_FILTER_{kind}"/>
<component><controlVariable><code code="MDC_ECG_CTL_VBL_ATTR_FILTER_CUTOFF_FREQ"/>
<value value="{value}" unit="Hz"/></controlVariable></component>
</controlVariable></controlVariable>"""


def inserted(text, before, new):
    assert before in text
    return text.replace(before, new + before)


MONITOR_FILTERS = {
    "DICOM": lambda: dicom_with(FilterLowFrequency="0.5", FilterHighFrequency="40"),
    "DICOM, exchanged": lambda: dicom_with(FilterLowFrequency="40", FilterHighFrequency="0.5"),
    "EDF": lambda: edf_with_filters("HP:5Hz LP:10Hz", "HP:0.5Hz LP:150Hz", "HP:DC LP:40Hz", ""),
    "SCP-ECG": lambda: scp_with((27, struct.pack("<H", 50)), (28, struct.pack("<H", 40))),
    "MUSE": lambda: inserted(
        made.muse(),
        "<SampleBase>",
        "<HighPassFilter>50</HighPassFilter><LowPassFilter>40</LowPassFilter>",
    ),
    "Philips 1.04": lambda: inserted(made.philips(), "numberofleads", 'hipass="0.5" lowpass="40" '),
    "Philips 1.03": lambda: inserted(
        made.philips(), "<samplingrate>", "<signalbandwidth>0.5-40</signalbandwidth>"
    ),
    "CardioSoft": lambda: inserted(
        made.cardiosoft(),
        "<PatientInfo>",
        "<FilterSetting><LowPass>40</LowPass><HighPass>0,5</HighPass></FilterSetting>",
    ),
    "aECG": lambda: inserted(
        made.aecg(), "<derivation>", aecg_setting("HIGH_PASS", 0.5) + aecg_setting("LOW_PASS", 40)
    ),
}


@pytest.mark.parametrize("kind", MONITOR_FILTERS)
def test_stated_filters_stay_with_the_recording(kind, read_content):
    recording = read_content(MONITOR_FILTERS[kind]())
    made.assert_holds(recording)
    assert band(recording) == band(recording.excerpt(0, 100)) == (0.5, 40)


def test_a_filter_that_is_no_number_does_not_stop_the_reading(read_content):
    text = inserted(made.muse(), "<SampleBase>", "<HighPassFilter>NONE</HighPassFilter>")
    assert band(read_content(text)) == (None, None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("HP:0.1Hz LP:75Hz N:50Hz", (0.1, 75)),
        ("HP: 0,67 Hz; LP: 0.15 kHz", (0.67, 150)),
        ("HP:0.3s", (0.53, None)),
        ("TC 3.2 LP:NaN", (0.05, None)),
        ("HP:DC LP:417 Hz", (None, 417)),
        ("High-pass filter: .05Hz, lowpass=100", (0.05, 100)),
        ("LFF 1 HFF 35", (1, 35)),
        ("Bandpass 0.5 - 40 Hz, notch 49-51 Hz", (0.5, 40)),
        ("Notch 49-51 Hz", (None, None)),
        ("No filtering", (None, None)),
    ],
)
def test_filters_are_parsed_from_free_text(text, expected):
    assert parse_band(text) == expected


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".mat"])
def test_a_converted_file_keeps_its_filters(suffix, tmp_path):
    samples_mv = made.signal_uv() / 1000
    recording = Recording(samples_mv, 250, made.THREE, highpass_hz=0.67, lowpass_hz=40)
    write(recording, tmp_path / f"out{suffix}")
    assert band(read(tmp_path / f"out{suffix}")) == (0.67, 40)


@pytest.mark.parametrize(
    ("values", "delay"),
    [
        ({"ChannelSampleSkew": "5"}, 5),
        ({"ChannelTimeSkew": "0.02"}, 5),
        ({"ChannelTimeSkew": "0.02", "ChannelSampleSkew": "5"}, 5),
        ({"ChannelOffset": "0.04", "ChannelSampleSkew": "1"}, 11),
        ({"ChannelOffset": "-0.04"}, -10),
        ({"ChannelSampleSkew": "0.25"}, 0),
    ],
)
def test_dicom_skew_and_offset_shift_a_lead(values, delay, read_content):
    recording, expected_mv = read_content(dicom_with([2], **values)), made.signal_uv() / 1000
    assert recording.n_samples == 300 + abs(delay)
    np.testing.assert_allclose(recording.lead("V2")[max(delay, 0) :][:300], expected_mv[:, 2])
    np.testing.assert_allclose(recording.lead("II")[max(-delay, 0) :][:300], expected_mv[:, 1])
    assert made.warns(recording, "applied to V2") == bool(delay)
    assert not made.warns(recording, "same time")


def test_simultaneous_dicom_groups_are_one_recording(read_content):
    recording = read_content(dicom_groups(([0, 1], 500, {}), ([1, 2], 500, {})))
    made.assert_holds(recording)
    assert len(recording.leads) == 7
    assert not recording.warnings


def test_dicom_groups_in_turn_keep_their_times(read_content):
    recording = read_content(dicom_groups(([0, 1], 0, {}), ([2], 1200, {})))
    assert np.isnan(recording.lead("V2")[:300]).all()
    np.testing.assert_allclose(recording.lead("V2")[300:], made.signal_uv()[:, 2] / 1000)
    assert made.warns(recording, "in turn")


@pytest.mark.parametrize(
    "other", [([0, 1], 0, {}), ([2], 0, {"SamplingFrequency": "500"}), ([2], 3_600_000, {})]
)
def test_a_dicom_group_that_does_not_fit_is_left_out(other, read_content):
    recording = read_content(dicom_groups(([0, 1], 0, {}), other))
    made.assert_holds(recording, ("I", "II"))
    assert len(recording.leads) == 6
    assert made.warns(recording, "1 of the file's 2 waveforms")


@pytest.mark.parametrize("status", ["INVALID", ["UNZEROED", "DISCONNECTED"]])
def test_an_invalid_dicom_channel_is_left_out(status, read_content):
    recording = read_content(dicom_with([2], ChannelStatus=status))
    assert "V2" not in recording.leads
    assert made.warns(recording, "marks V2 as")
    with pytest.raises(ReadError, match="every channel"):
        read_content(dicom_with(ChannelStatus=status))


@pytest.mark.parametrize(("status", "doubtful"), [("QUESTIONABLE", ("V2",)), ("OK", ())])
def test_a_questionable_dicom_channel_is_kept_and_named(status, doubtful, read_content):
    recording = read_content(dicom_with([2], ChannelStatus=status))
    made.assert_holds(recording)
    assert recording.doubtful_leads == doubtful


def test_franks_electrode_i_is_not_lead_i(read_content):
    def change(dataset):
        (code,) = dataset.WaveformSequence[1].ChannelDefinitionSequence[0].ChannelSourceSequence
        code.CodeValue, code.CodeMeaning = "2:24", "Lead I"

    assert read_content(made.dicom(change)).leads == ("Frank I", "II", "V2")
    assert [lead_name(name) for name in ("Frank Lead I", "Frank X")] == ["Frank I", "X"]


@pytest.mark.parametrize(
    ("written", "years"),
    [
        ("5 HOURS", 5 * HOUR_YEARS),
        ("90 minutes", 1.5 * HOUR_YEARS),
        ("003D", 72 * HOUR_YEARS),
        ("3 Tage", 72 * HOUR_YEARS),
        ("3 jours", 72 * HOUR_YEARS),
        ("2 wk", 336 * HOUR_YEARS),
        ("18 months", 1.5),
        ("45 Jahre", 45),
        ("45 F", 45),
        (">89", 90),
        ("> 89 years", 90),
        (">=90", 90),
        ("90+", 90),
        ("300", 90),
        ("<1", 0),
    ],
)
def test_an_age_may_have_any_unit_or_be_a_bound(written, years):
    found = subject_from_notes([f"Age: {written}"]).age_years
    assert found == pytest.approx(years, abs=HOUR_YEARS / 2)


@pytest.mark.parametrize(
    "content",
    [
        lambda: made.muse().replace(">61<", ">5<").replace("YEARS", "HOURS"),
        lambda: made.philips().replace("<years>61</years>", "<years>0</years><hours>5</hours>"),
        lambda: scp_with((4, struct.pack("<HB", 5, 5))),
        lambda: inserted(
            made.aecg().replace("19580204", ""),
            "<componentOf>",
            '<observation><code code="21612-7"/><value value="5" unit="h"/></observation>',
        ),
    ],
)
def test_an_age_in_hours_is_read(content, read_content):
    assert read_content(content()).subject.age_years == pytest.approx(5 * HOUR_YEARS, abs=1e-4)


@pytest.mark.parametrize(("born_on", "years"), [("2020-01-31", 0.0082), ("1958-02-04", 61)])
def test_a_birth_date_replaces_an_age_of_zero(born_on, years):
    assert subject(age="0", born_on=born_on, recorded_on="2020-02-03").age_years == years


@pytest.mark.parametrize("name", ["ML2", "ML5", "MV2", "D3", "D4", "CM5", "CC5", "E-S", "V2-V3"])
def test_holter_names_are_ecg_leads(name):
    assert is_ecg(name)


def test_wfdb_placeholders_are_no_names_and_checksums_need_a_length(tmp_path):
    names = [f"record rec, signal {at}" for at in range(12)]
    counts = made.signal_uv(made.TWELVE) // 5
    header = made.wfdb_record(tmp_path, first="250", leads=names, counts=counts)
    header.write_text(header.read_text().replace("16 0 0 0 0", "16 0 0 5 0"))
    recording = read(header)
    made.assert_holds(recording, made.TWELVE)
    assert "leads" in recording.assumed
    assert not made.warns(recording, "checksum")


@pytest.mark.parametrize(("form", "subtype"), [(516, "PCM_S8"), (524, "PCM_S8"), (524, "PCM_16")])
def test_flac_may_hold_fewer_bits_than_its_format(form, subtype, tmp_path):
    import soundfile

    counts = made.signal_uv() // 20
    header = made.wfdb_record(tmp_path, gain="50/mV")
    header.write_text(header.read_text().replace(".dat 16", f".dat {form}"))
    stored = counts.astype(np.int16) << 8 * (subtype == "PCM_S8")
    soundfile.write(tmp_path / "rec.dat", stored, 96_000, subtype, format="FLAC")
    made.assert_holds(read(header), tolerance_mv=0.02)


@pytest.mark.parametrize("kind", [b"EDF+C", b"EDF+D"])
@pytest.mark.parametrize("n_words", [0, 10])
def test_an_edf_annotation_channel_may_be_empty(kind, n_words, read_content):
    data = made.edf(onsets_s=(0, 0.4, 0.8))
    head, records = bytearray(data[:1536]), np.frombuffer(data[1536:], "<i2").reshape(3, -1).copy()
    head[192:197], head[1368:1376] = kind, str(n_words).encode().ljust(8)
    records[:, 301:] = 0
    recording = read_content(bytes(head) + records[:, : 301 + n_words].tobytes())
    made.assert_holds(recording)
    assert made.warns(recording, "does not say when") == (kind == b"EDF+D")


def test_an_edf_with_a_strip_each_hour_keeps_its_times(read_content):
    recording = read_content(made.edf(onsets_s=(0, 3600, 7200)))
    assert recording.n_samples == 7200 * 250 + 100
    assert recording.without_pauses().duration_s < 30
    for hour, strip_uv in enumerate(np.split(made.signal_uv(), 3)):
        start = hour * 3600 * 250
        np.testing.assert_allclose(recording.read(start, start + 100, made.THREE), strip_uv / 1000)
        assert np.isnan(recording.read(start + 100, start + 5000)).all()


@pytest.mark.parametrize(("saturated", "words"), [(slice(900, 1200), "saturated"), (..., "unit")])
def test_saturation_in_places_is_not_taken_for_a_wrong_unit(saturated, words, tmp_path):
    counts = made.signal_uv(n_samples=5000) // 5
    counts[saturated] = np.sign(counts[saturated]) * 18_000
    (warning,) = read(made.wfdb_record(tmp_path, first="250", counts=counts)).warnings
    assert words in warning


def with_version(data, version, mark=b"SCPECG"):
    return data[:14] + bytes([version, version]) + mark + data[22:]


def test_scp_version_3_is_read_only_if_it_is_uncompressed(read_content):
    with pytest.raises(ReadError, match=r"version 3\.0"):
        read_content(with_version(made.scp(), 30))
    recording = read_content(with_version(made.scp(None, 0), 30))
    made.assert_holds(recording)
    assert made.warns(recording, "version 3.0")
    made.assert_holds(read_content(with_version(made.scp(), 205, bytes(6))))
