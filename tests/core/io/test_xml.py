import re

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.model.errors import ReadError

DOCUMENTS = {"MUSE": made.muse, "CardioSoft": made.cardiosoft, "aECG": made.aecg}
DOCUMENTS |= {"Philips": made.philips}


def prefixed(text):
    text = re.sub(r"<(/?)(?=[A-Za-z])", r"<\1e:", text)
    return re.sub(r"<e:\w+", r'\g<0> xmlns:e="urn:e"', text, count=1)


def declared(encoding):
    head = f'<?xml version="1.0" encoding="{encoding}"?><!-- 心电图 -->'
    return lambda text: head + re.sub(r"^<\?xml.*?>", "", text)


SAVINGS = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "GB2312": lambda text: declared("GB2312")(text).encode("gb2312"),
    "a false declaration": declared("UTF-16"),
    "an unknown encoding": declared("x-own"),
    "CRLF after blank lines": lambda text: f"\n\n{text}".replace("\n", "\r\n"),
    "indented": lambda text: text.replace("><", ">\n    <"),
    "capital names": lambda text: re.sub(r"</?[A-Za-z]+", lambda tag: tag[0].upper(), text),
    "prefixes": prefixed,
    "a decimal comma": lambda text: text.replace(">5.0<", ">5,0<").replace('"-0.1"', '"-0,1"'),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
@pytest.mark.parametrize("saving", SAVINGS)
def test_xml_reads_the_same_however_it_is_saved(kind, saving, read_content):
    made.assert_holds(read_content(SAVINGS[saving](DOCUMENTS[kind]())))


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_xml_that_ends_early_is_refused(kind, read_content):
    with pytest.raises(ReadError, match="truncated"):
        read_content(DOCUMENTS[kind]()[:-500])


@pytest.mark.parametrize("definition", ['"77"', 'SYSTEM "other.txt"'])
def test_entities_are_not_expanded(definition, read_content):
    text = made.muse().replace('SYSTEM "restecg.dtd"', f"[<!ENTITY e {definition}>]")
    with pytest.raises(ReadError, match="entities"):
        read_content(text.replace(">77<", ">&e;<"))


@pytest.mark.parametrize(
    "text",
    [
        made.muse(kinds=["Median"]),
        made.cardiosoft().replace("StripData", "Other"),
        made.aecg(groups=()),
    ],
    ids=["MUSE", "CardioSoft", "aECG"],
)
def test_a_median_beat_is_read_only_if_there_is_no_strip(text, read_content):
    recording = read_content(text)
    made.assert_holds(recording, n_samples=150)
    assert made.warns(recording, "median beat")


def test_muse_rate_has_an_exponent(read_content):
    text = made.muse().replace("Base>250", "Base>25").replace("Exponent>0", "Exponent>1")
    made.assert_holds(read_content(text))


def test_muse_samples_are_checked(read_content):
    text = made.muse(kinds=["Rhythm"])
    changed = text.replace("<WaveFormData>", "<WaveFormData>AAAAAAAA", 1)
    assert made.warns(read_content(changed), "Lead I does not match its checksum")
    with pytest.raises(ReadError, match="base64"):
        read_content(text.replace("<WaveFormData>", "<WaveFormData>*", 1))


def test_cardiosoft_full_disclosure_is_interleaved(read_content):
    made.assert_holds(read_content(made.cardiosoft("FullDisclosure")))


def test_cardiosoft_reads_the_first_of_several_strips(read_content):
    leads = r"(?s)(<StripData>.*?)(<WaveformData.*)(?=</StripData>)"
    recording = read_content(re.sub(leads, r"\1" + r"<Strip>\2</Strip>" * 2, made.cardiosoft()))
    made.assert_holds(recording)
    assert made.warns(recording, "only the first")


def test_aecg_leads_recorded_in_turn_are_not_simultaneous(read_content):
    recording = read_content(made.aecg([("11.000", ["I", "II"]), ("12.200", ["V2", "II"])]))
    one, two, chest = (made.signal_uv()[:, at] / 1000 for at in range(3))
    gap = np.full(300, np.nan)
    for lead, parts in {"I": (one, gap), "II": (two, two), "V2": (gap, chest)}.items():
        np.testing.assert_allclose(recording.lead(lead), np.concatenate(parts), atol=1e-9)
    assert made.warns(recording, "same time")


def test_philips_compression_restores_all_twelve_leads(read_content):
    made.assert_holds(read_content(made.philips(compressed=True)), made.TWELVE)


@pytest.mark.parametrize("compressed", [False, True])
def test_philips_samples_that_contradict_the_duration_are_refused(compressed, read_content):
    with pytest.raises(ReadError, match="damaged"):
        read_content(made.philips(compressed).replace('"1200"', '"1100"'))
