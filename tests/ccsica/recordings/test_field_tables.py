"""Tables as headsets, loggers and spreadsheets write them."""

import bz2
import datetime
import gzip
import lzma

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ccsica.recordings import read_recording

pytestmark = pytest.mark.filterwarnings("ignore::ccsica.recordings.RecordingNotice")

random = np.random.default_rng(0)
SIGNALS = random.laplace(size=(300, 3)).round(4)
TABLE = pd.DataFrame(SIGNALS, columns=["a", "b", "c"])
ROWS = np.arange(300)


@pytest.fixture
def read(tmp_path):
    def read(table, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "table.csv").write_text(text, newline="")
        return read_recording(tmp_path / "table.csv", **options)

    return read


def with_column(name, values, position=1):
    table = TABLE.copy()
    table.insert(position, name, values)
    return table


@pytest.mark.parametrize(
    "name, values",
    [
        ("Marker", 3 * (ROWS % 50 == 0)),
        ("label", ROWS // 40 % 2),
        ("EventCode", np.where(ROWS % 60, 0, 1.5)),
        ("Accel X", random.normal(size=300).round(3)),
        ("gyro_z", random.normal(size=300).round(3)),
        ("HEOG", random.normal(size=300).round(3)),
        ("SpO2", random.integers(95, 99, 300)),
        ("x", ROWS % 64),
        ("x", 2 * ROWS % 256),
        ("x", 1_700_000_000_000 + ROWS * 4),
        ("x", 1_700_000_000_000 + ROWS // 5 * 20 + ROWS // 5 % 3 * 9),
        ("x", np.where(ROWS % 70, np.nan, 5)),
    ],
)
def test_a_column_beside_the_mixture_is_left_out_and_kept(read, name, values):
    recording = read(with_column(name, values))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    np.testing.assert_array_equal(recording.other_columns[name], values)
    assert recording.notices[0].endswith(f"channels: {name}")


def test_such_a_column_keeps_its_position_and_can_be_chosen(read):
    table = with_column("Marker", ROWS % 50 == 0).astype(float)
    assert read(table, channels="1-2").channel_names == ("Marker", "b")
    assert read(table, time_column="none").channel_names == tuple(table)
    assert read(table).select("c").unused_channels == ("Marker", "a", "b")


def test_unix_time_in_the_middle_gives_the_rate(read):
    assert read(with_column("x", 1.7e9 + ROWS / 250)).sample_rate == 250


@pytest.mark.parametrize(
    "names", [("Accel X", "Accel Y", "Accel Z"), ("ECG1", "ECG2", "ref"), ("Marker 1 x", "b", "c")]
)
def test_sensors_that_are_the_recording_stay_in_it(read, names):
    recording = read(TABLE.set_axis(names, axis=1))
    assert (recording.channel_names, recording.notices) == (names, ())


@pytest.mark.parametrize("blank", ["", "NaN", "NA"])
@pytest.mark.parametrize("clock", ["none", "seconds", "stamps", "blank too"])
def test_rows_without_a_signal_are_a_gap(read, blank, clock):
    stamps = pd.date_range("2024-01-01", periods=300, freq="10ms")
    table = TABLE.copy()
    if clock != "none":
        table.insert(0, "time", stamps if clock == "stamps" else ROWS / 100)
    table.loc[100:109, list(table) if clock == "blank too" else ["a", "b", "c"]] = np.nan
    recording = read(table.to_csv(index=False, na_rep=blank))
    np.testing.assert_array_equal(recording.signals, table[["a", "b", "c"]])
    assert recording.segments == ((0, 100), (110, 300))
    assert recording.sample_rate == (None if clock == "none" else 100)
    assert "10 row(s) have no signal, the first at sample 100" in recording.notices[-1]


@pytest.mark.parametrize("position", [0, 3])
@pytest.mark.parametrize(
    "labels",
    [
        ["2-back", "0-back"],
        ["#FF0000", "#00ff00", "#123456"],
        ["rest", "eyes\nclosed", 'said "no",\n\n# twice'],
        ["10Hz", "12Hz"],
        ["rest", "rest", "1"],
    ],
)
def test_labels_are_a_text_column(read, labels, position):
    cells = np.resize(labels, 300)
    recording = read(with_column("task", cells, position))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert recording.other_columns["task"].tolist() == cells.tolist()
    assert recording.notices == ("table.csv: left out the text column 'task'",)


@pytest.mark.parametrize("event", ["blink", "7"])
def test_a_last_column_that_most_rows_leave_off(read, event):
    lines = TABLE.to_csv(index=False).splitlines()
    lines[0] += ",Elements"
    lines[40] += f",{event}"
    recording = read("\n".join(lines) + "\n")
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert recording.channel_names == ("a", "b", "c")
    assert str(recording.other_columns["Elements"][39]).startswith(event)


@pytest.mark.parametrize("names", [("450", "500", "550"), ("12", "7", "33")])
def test_whole_numbers_above_decimals_are_names(read, names):
    recording = read(TABLE.set_axis(names, axis=1))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert recording.channel_names == names and "for names" in recording.notices[0]


def test_a_first_row_unlike_the_rest_is_noticed(read):
    recording = read(TABLE.set_axis([450.5, 500.5, 550.5], axis=1))
    assert len(recording.signals) == 301 and "line 1 for a sample" in recording.notices[0]


def test_numbers_among_numbered_names_have_one_meaning(read):
    table = TABLE.set_axis(["1", "2", "3"], axis=1)
    for channels in ("1,2", "1-2", ["1", "2"], [0, 1]):
        assert read(table, channels=channels).channel_names == ("1", "2")
    for channels in ("0-2", "0,2"):
        with pytest.raises(ValueError, match="no channel named '0'"):
            read(table, channels=channels)


@pytest.mark.parametrize(
    "title, rate",
    [
        ("%Sample Rate = 250 Hz", 250),
        ("# sampling frequency: 1.5 kHz", 1500),
        ("Sampling rate (Hz),512", 512),
        ("# sample rate: 4 ms", None),
        ("Heart rate: 60", None),
    ],
)
def test_a_rate_stated_above_the_data(read, title, rate):
    assert read(f"{title}\n{TABLE.to_csv(index=False)}").sample_rate == rate


@pytest.mark.parametrize("ending, module", [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_compressed_table(tmp_path, ending, module):
    packed = module.compress(TABLE.to_csv(index=False).encode())
    (path := tmp_path / f"table.csv.{ending}").write_bytes(packed)
    np.testing.assert_array_equal(read_recording(path).signals, SIGNALS)
    (misnamed := tmp_path / "table.csv").write_bytes(packed)
    np.testing.assert_array_equal(read_recording(misnamed).signals, SIGNALS)
    path.write_bytes(module.decompress(packed))  # as a browser may leave it
    np.testing.assert_array_equal(read_recording(path).signals, SIGNALS)
    path.write_bytes(packed[:-30])
    with pytest.raises(ValueError, match="cut off"):
        read_recording(path)


def test_a_workbook_with_a_title_dates_and_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the session"])
    sheet, start = book.create_sheet("EEG"), datetime.datetime(2024, 5, 1)
    for row in (["Subject 3"], [], ["when", "a", "b", "c"]):
        sheet.append(row)
    for number, sample in enumerate(SIGNALS.tolist()):
        sheet.append([start + datetime.timedelta(seconds=number / 100), *sample])
    book.save(path := tmp_path / "a.xlsx")
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert (recording.channel_names, recording.sample_rate) == (("a", "b", "c"), 100)
    assert "read the sheet 'EEG'" in recording.notices[0]
    with pytest.raises(ValueError, match="no rows of numbers"):
        read_recording(path, variable="Sheet")
    sheet["C9"] = "#DIV/0!"
    book.save(path)
    with pytest.raises(ValueError, match="line 9, column 'b': '#DIV/0!'"):
        read_recording(path)
