import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.io.formats.tables import delimited
from vcg_core.model.errors import MissingRateError, ReadError

LONG = 2100  # rows; more than the first rows, from which the layout is found


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


SAVINGS = {
    "semicolons and decimal commas": semicolons,
    "tabs and decimal commas": lambda text: semicolons(text).replace(";", "\t"),
    "spaces and decimal commas": lambda text: semicolons(text).replace(";", "   "),
    "spaces": lambda text: text.replace(",", " "),
    "bars": lambda text: text.replace(",", " | "),
    "quoted decimal commas": lambda text: re.sub("[^;\n]+", r'"\g<0>"', semicolons(text)).replace(
        ";", ","
    ),
    "closing separators": lambda text: text.replace("\n", ",\n"),
    "opening separators": lambda text: re.sub("(?m)^(?=.)", ",", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "empty rows": lambda text: text.replace("\n0.400", "\n,,,\n0.400") + ",,,\n,,,\n",
    "capitals": str.upper,
    "titles": lambda text: f"sep=,\nName,{made.PATIENT}\n12,3,2020\n\nFilter,50 Hz,,\n{text}",
    "comments": lambda text: "# made\n#" + text.replace("\n0.400", "\n# note\n0.400"),
    "footer": lambda text: text + "\nTotal,1,2,3\nEnd of export\n",
    "minus signs": lambda text: text.replace("-", "−"),
    "full-width brackets": lambda text: text.replace("(", "（").replace(")", "）"),  # noqa: RUF001
    "exponents": lambda text: re.sub(r"-?\d+\.\d+", lambda n: f"{float(n[0]):.5E}", text),
    "a column of text": lambda text: text.replace("\n", ",rest\n"),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: f"Prüfung\n{text}".encode("cp1252"),
}


@pytest.fixture(params=["cell by cell", "in bulk"])
def either_way(request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr(delimited, "_MIN_PANDAS_BYTES", 1000)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("saving", SAVINGS)
def test_a_table_reads_the_same_however_it_is_saved(saving, read_content):
    recording = read_content(SAVINGS[saving](made.csv_text(LONG)))
    made.assert_holds(recording, n_samples=LONG)
    assert recording.warnings == ()


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(
    ("row", "lost", "words"),
    [
        ("8.200,,NaN,#N/A", 3, "left as gaps"),
        ("8.200,oops,1,1", 1, "line 2052"),
        ("8.200,1,1", 3, "line 2052"),
    ],
)
def test_a_bad_row_leaves_a_gap_in_place(row, lost, words, read_content):
    recording = read_content(re.sub(r"(?m)^8\.200.*", row, made.csv_text(LONG)))
    stored_mv = recording.samples_mv[:, recording.columns(made.THREE)]
    assert (recording.n_samples, recording.fs_hz) == (LONG, 250)
    assert np.isnan(stored_mv).sum() == np.isnan(stored_mv[2050]).sum() == lost
    assert made.warns(recording, words)


@pytest.mark.usefixtures("either_way")
def test_a_row_with_too_many_cells_is_refused_by_its_line(read_content):
    with pytest.raises(ReadError, match="Line 2052 has 5 cells"):
        read_content(made.csv_text(LONG).replace("\n8.200", "\n8,200"))


@pytest.mark.usefixtures("either_way")
def test_a_last_line_cut_short_is_left_out(read_content):
    recording = read_content(made.csv_text(LONG)[:-12])
    made.assert_holds(recording, n_samples=LONG - 1)
    assert made.warns(recording, "truncated")


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("mark", [",", ".", "'", " ", "\xa0"])
def test_thousands_marks_are_not_decimal_marks(mark, read_content):
    values = np.r_[np.arange(LONG) % 900, -1250, 1000]
    cells = (f"{value:,}".replace(",", mark) for value in values)
    recording = read_content("I;II\n" + "".join(f"5;{cell}\n" for cell in cells), fs_hz=250)
    np.testing.assert_allclose(recording.lead("II"), values / 1000)


def test_a_corrupt_first_sample_is_not_taken_for_a_title(read_content):
    text = made.counts_text(["I,II,V2"]).replace("V2\n", "V2\nabout ")
    recording = read_content(text, fs_hz=250)
    assert recording.n_samples == 300
    assert made.warns(recording, "line 2")


def test_a_lead_whose_cells_are_not_numbers_is_refused(read_content):
    with pytest.raises(ReadError, match="lead V2"):
        read_content(made.csv_text().replace("\n", " mV?\n").replace(") mV?", ")"))


@pytest.mark.parametrize(
    "title",
    [
        "Sampling rate,250,Hz",
        "# sample_rate = 250",
        "Sampling frequency [kHz]: 0.25",
        "Filter 0.5-100 Hz, Fs=250Hz, notch 50 Hz",
        "Recorded at 250 samples per second",
        "250 Hz sampling rate",
        "Sampling interval: 4 ms",
        "Abtastrate;250,0 Hz",
        "fs,bits\n250,12",
    ],
)
def test_a_title_gives_the_rate(title, read_content):
    made.assert_holds(read_content(made.counts_text([title, "I,II,V2"])))


@pytest.mark.parametrize("title", ["Filter,150 Hz", "Samples: 300", "Heart rate: 60", "500 Hz"])
def test_other_numbers_in_titles_are_no_rate(title, read_content):
    with pytest.raises(MissingRateError):
        read_content(made.counts_text([title, "I,II,V2"]))


@pytest.mark.parametrize(
    "title",
    [
        "Gain: 200 counts/mV",
        "ADC gain [LSB per mV],200",
        "Digits per millivolt = 200",
        "gain 200/mV",
        "Gain (1/mV): 200",
        "Bits: 12, LSB/mV: 200",
        "200 counts/mV, 12 bits",
        "Gain: 200 adu/mV, paper 10 mm/mV",
        "1 mV = 200 digits",
        "200 units correspond to 1 mV",
        "Resolution: 5 µV",
        "Resolution (uV/count),5",
        "Amplitude resolution [nV]: 5000",
        "Sensitivity 0,005 mV per bit",
        "uV_per_LSB=5",
        "LSB = 5.0 microvolts",
        "Each step of the converter equals 5 microvolts",
        "UnitsPerMV=200",
        "Gain (counts/mV),200,200,200",
        "Unit: 5 uV",
        "Divide by 200 to get mV",
    ],
)
def test_a_title_gives_the_gain_however_it_is_worded(title, read_content):
    recording = read_content(made.counts_text([title, "I,II,V2"], divisor=5), fs_hz=250)
    made.assert_holds(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize(
    "above", [["Resolution: 5 uV", "I (uV),II (uV),V2 (uV)"], ["Unit: uV", "LSB: 5 uV", "I,II,V2"]]
)
def test_a_gain_is_not_applied_twice(above, read_content):
    recording = read_content(made.counts_text(above), fs_hz=250)
    made.assert_holds(recording)
    assert made.warns(recording, "not applied")


@pytest.mark.parametrize("title", ["Full scale: 10 mV", "Max value: 2 mV", "Scale: 1 mV"])
def test_a_range_is_not_taken_for_a_gain(title, read_content):
    made.assert_holds(read_content(made.counts_text([title, "Unit: uV", "I,II,V2"]), fs_hz=250))


def test_a_heading_can_give_its_own_columns_gain(read_content):
    above = ["I (5 uV/LSB),II [200 counts/mV],V2 (5 µV per bit)"]
    made.assert_holds(read_content(made.counts_text(above, divisor=5), fs_hz=250))


def test_gains_that_differ_in_a_title_are_refused(read_content):
    with pytest.raises(ReadError, match="more than one gain"):
        read_content(made.counts_text(["Gain (counts/mV),200,400,200", "I,II,V2"]), fs_hz=250)


def test_a_title_with_as_many_words_as_columns_is_no_heading(read_content):
    text = made.counts_text(["Resting ECG export"], " ", leads=("X", "Y", "Z"))
    made.assert_holds(read_content(text, fs_hz=250), ("X", "Y", "Z"))


def test_a_gap_at_the_start_keeps_its_place(read_content):
    recording = read_content(made.counts_text(["I,II,V2", *[",,"] * 10]), fs_hz=250)
    assert np.flatnonzero(np.isnan(recording.lead("I"))).tolist() == list(range(10))


def test_a_row_for_each_sample_of_each_lead_is_refused(read_content):
    rows = (f"{at // 2},{('I', 'II')[at % 2]},{at % 7}" for at in range(100))
    with pytest.raises(ReadError, match="pivot"):
        read_content("\n".join(["sample,lead,value", *rows]), fs_hz=250)


def test_a_gain_that_is_not_understood_is_flagged_above_decimals(read_content):
    recording = read_content("Gain: 200\n" + made.csv_text().replace(" (mV)", ""))
    made.assert_holds(recording)
    assert made.warns(recording, "not understood")


@pytest.mark.parametrize(
    "above",
    [
        ["I_uV,II [µV],V2/uV"],
        ["I,II,V2", "(uV),(uV),(uV)"],
        ["'Lead I','Lead II','Lead V2'", "", "'microvolt','microvolt','microvolt'"],
        ["Unit,uV,", "I,II,V2"],
        ["All values in µV", "Gain: 10 mm/mV", "Resolution: 16 bit", "I,II,V2", "-,-,-"],
        ["Leads: I, II, V2", "Units: uV"],
    ],
)
def test_names_and_units_are_found_where_people_put_them(above, read_content):
    recording = read_content(made.counts_text(above), fs_hz=250)
    made.assert_holds(recording)
    assert recording.warnings == ()


def timed(heading, time_of):
    rows = made.counts_text([]).splitlines()
    lines = (f"{time_of(at)},{row}" for at, row in enumerate(rows))
    return "\n".join([f"{heading},I (uV),II (uV),V2 (uV)", *lines])


def clock(layout, start=datetime(2020, 2, 3, 23, 59, 59, 500_000)):
    return lambda at: (start + timedelta(milliseconds=4 * at)).strftime(layout)


@pytest.mark.parametrize(
    ("heading", "time_of", "fs_hz"),
    [
        ("t", lambda at: f"{7 + at / 360:.3f}", 360),
        ("Elapsed time [ms]", lambda at: at, 1000),
        ("time_us", lambda at: 4000 * at, 250),
        ("Zeitpunkt (s)", lambda at: at / 257.35, 257.35),
        ("timestamp", lambda at: f"{1.6e9 + at / 250:.3f}", 250),
        ("time", lambda at: f"{at // 25 / 10:.1f}", 250),
        ("Time", clock("%H:%M:%S.%f"), 250),
        ("Time", clock("%M:%S.%f"), 250),
        ("Time", clock("%I:%M:%S.%f %p"), 250),
        ("when", clock("%Y-%m-%dT%H:%M:%S.%f+01:00"), 250),
        ("when", lambda at: clock("%d/%m/%Y %H:%M:%S.%f")(at).rstrip("0").rstrip("."), 250),
        ("sample,time (s)", lambda at: f"{at},{at / 250}", 250),
    ],
)
def test_a_time_column_gives_the_rate(heading, time_of, fs_hz, read_content):
    recording = read_content(timed(heading, time_of))
    made.assert_holds(recording, fs_hz=fs_hz)
    assert (len(recording.leads), recording.warnings) == (7, ())


def test_times_without_a_unit_give_a_rate_only_with_a_warning(read_content):
    text = timed("time", lambda at: 4 * at)
    made.assert_holds(read_content(text))
    assert made.warns(read_content(text), "milliseconds")
    assert read_content(text, fs_hz=500).fs_hz == 500


@pytest.mark.parametrize("heading", ["", "time", "sample", "Unnamed: 0"])
def test_a_counter_is_neither_a_lead_nor_a_rate(heading, read_content):
    text = timed(heading, lambda at: at + 1)
    with pytest.raises(MissingRateError):
        read_content(text)
    assert len(read_content(text, fs_hz=250).leads) == 7


def test_a_jump_in_time_is_flagged_and_does_not_bend_the_rate(read_content):
    recording = read_content(timed("time (s)", lambda at: f"{at / 250 + 5 * (at > 99):.3f}"))
    made.assert_holds(recording)
    assert made.warns(recording, "jumps once")


def test_a_title_and_times_that_disagree_are_flagged(read_content):
    recording = read_content("Sample rate: 500 Hz\n" + made.csv_text())
    assert recording.fs_hz == 250
    assert made.warns(recording, "500 Hz")


@pytest.mark.parametrize("separator", [",", ";", " "])
@pytest.mark.parametrize("n_samples", [20, 300])
def test_leads_as_rows_are_transposed(separator, n_samples, read_content):
    rows = zip(*(line.split(",") for line in made.csv_text(n_samples).splitlines()), strict=True)
    made.assert_holds(
        read_content("An ECG\n" + "\n".join(map(separator.join, rows))), n_samples=n_samples
    )


@pytest.mark.parametrize("mark", [".", ","])
def test_a_watchs_single_column_is_read(mark, read_content):
    values = (f"{value:.1f}".replace(".", mark) for value in made.signal_uv(["I"])[:, 0])
    titles = [f"Name,{made.PATIENT}", "Sample Rate,250 hertz", "", "Lead,Lead I", "Unit,µV", ""]
    recording = read_content("\n".join([*titles, *values]))
    made.assert_holds(recording, ["I"])
    assert recording.warnings == ()


def test_the_column_numbers_that_pandas_writes_are_no_samples(read_content):
    text = made.counts_text([",".join(map(str, range(8)))], leads=made.EIGHT)
    made.assert_holds(read_content(text, fs_hz=250), made.EIGHT)


def test_columns_that_are_not_leads_are_left_out_by_name(read_content):
    text = made.counts_text(["I,II,V2,X (g),marker"], leads=(*made.THREE, "X", "Y"))
    recording = read_content(text, fs_hz=250)
    assert len(recording.leads) == 7
    assert made.warns(recording, "X, marker")


@pytest.mark.parametrize(
    "time_of",
    [
        lambda at: datetime(2020, 2, 3) + timedelta(milliseconds=4 * at),
        lambda at: (datetime(2020, 2, 3, 9) + timedelta(milliseconds=4 * at)).time(),
        lambda at: timedelta(milliseconds=4 * at),
    ],
)
def test_a_workbooks_clock_cells_give_the_rate(time_of, read_content):
    made.assert_holds(read_content(made.xlsx(time_of)))
