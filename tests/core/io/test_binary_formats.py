import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.model.errors import ReadError


@pytest.mark.parametrize("coding", [None, "default", "own"])
@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("subtracted", [False, True])
def test_scp_decodes_each_coding(coding, differences, subtracted, read_content):
    made.assert_holds(read_content(made.scp(coding, differences, subtracted)))


def test_scp_bimodal_compression_is_refused_by_name(read_content):
    with pytest.raises(ReadError, match="bimodal"):
        read_content(made.scp(bimodal=True))


def test_scp_with_a_wrong_checksum_opens_with_a_warning(read_content):
    recording = read_content(b"\1\1" + made.scp()[2:])
    made.assert_holds(recording)
    assert made.warns(recording, "checksum")


def test_scp_leads_recorded_in_turn_keep_their_times(read_content):
    recording = read_content(made.scp(firsts=(1, 1, 301)))
    assert np.isnan(recording.lead("V2")[:300]).all()
    assert np.isnan(recording.lead("I")[300:]).all()
    np.testing.assert_allclose(recording.lead("V2")[300:], made.signal_uv()[:, 2] / 1000)


@pytest.mark.parametrize(
    ("content", "n_samples"),
    [(made.ishne()[:-7], 298), (made.ishne(900)[:-7], 298), (made.edf()[:-7], 200)],
    ids=["ISHNE", "ISHNE counted over all leads", "EDF"],
)
def test_a_file_that_ends_early_gives_its_whole_frames(content, n_samples, read_content):
    recording = read_content(content)
    made.assert_holds(recording, n_samples=n_samples)
    assert made.warns(recording, "truncated")


def test_ishne_lead_faults_are_missing_samples(read_content):
    counts = made.signal_uv() // 5
    counts[7, 2] = -32768
    recording = read_content(made.ishne(counts=counts))
    assert np.argwhere(np.isnan(recording.samples_mv)).tolist() == [[7, 6]]


@pytest.mark.parametrize("bdf", [False, True])
def test_an_interrupted_edf_keeps_its_pauses(bdf, read_content):
    recording = read_content(made.edf(onsets_s=(0, 0.4, 2), bdf=bdf))
    lead_mv = made.signal_uv()[:, 0] / 1000
    expected_mv = np.r_[lead_mv[:200], np.full(300, np.nan), lead_mv[200:]]
    np.testing.assert_allclose(recording.lead("I"), expected_mv, atol=1e-9)


def test_edf_of_unknown_length_is_read_whole(read_content):
    made.assert_holds(read_content(made.edf(records=-1)))


def test_edf_without_a_scale_is_not_read_as_counts(read_content):
    with pytest.raises(ReadError, match="scale"):
        read_content(made.edf().replace(b"9900    ", b"-10100  "))


def test_edf_without_ecg_names_offers_its_voltages(read_content):
    recording = read_content(made.edf().replace(b"ECG ", b"Aux "))
    assert (recording.leads, recording.assumed) == (("Aux I", "Aux II", "Aux V2"), {"leads"})


@pytest.mark.parametrize("syntax", ["", ".2", ".1.99"], ids=["implicit", "big-endian", "deflated"])
def test_dicom_reads_in_each_transfer_syntax(syntax, read_content):
    made.assert_holds(read_content(made.dicom(syntax=f"1.2.840.10008.1.2{syntax}")))


def test_dicom_needs_no_preamble(read_content):
    made.assert_holds(read_content(made.dicom()[132:]))


def test_dicom_that_ends_early_gives_its_whole_frames(read_content):
    recording = read_content(made.dicom()[:-7])
    made.assert_holds(recording, n_samples=298)
    assert made.warns(recording, "truncated")


@pytest.mark.parametrize(("padding", "run"), [(-32768, 3), (0, 130)])
def test_dicom_padding_is_missing_but_a_signal_may_cross_it(padding, run, read_content):
    counts = made.signal_uv() // 5 + 20
    counts[-run:, 2], counts[20, 2] = padding, 0

    def pad(dataset):
        value = padding.to_bytes(2, "little", signed=True)
        dataset.WaveformSequence[1].add_new("WaveformPaddingValue", "OW", value)

    lead_mv = read_content(made.dicom(pad, counts=counts)).lead("V2")
    assert np.flatnonzero(np.isnan(lead_mv)).tolist() == list(range(300 - run, 300))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda dataset: dataset.pop("WaveformSequence"), "image, a PDF"),
        (lambda d: d.WaveformSequence[1].update({"WaveformSampleInterpretation": "MB"}), "law"),
    ],
)
def test_dicom_without_linear_samples_is_refused(change, cause, read_content):
    with pytest.raises(ReadError, match=cause):
        read_content(made.dicom(change))
