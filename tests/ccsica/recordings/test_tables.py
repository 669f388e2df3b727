import codecs
import itertools

import numpy as np
import pandas as pd
import pytest

from ccsica.recordings import RecordingNotice, read_recording
from ccsica.recordings.text import delimited

pytestmark = pytest.mark.filterwarnings("ignore::ccsica.recordings.RecordingNotice")

SIGNALS = (np.random.default_rng(0).laplace(size=(30, 3)) * [1, 40, 3000]).round(4)
NAMES = ("Fp1", "Température µV", "C z")
TIMES = np.arange(30) / 250
BODY = "".join(f"{t},{a},{b},{c}\n" for t, (a, b, c) in zip(TIMES, SIGNALS, strict=True))
HEADER = f"time,{','.join(NAMES)}\n"
CLEAN = HEADER + BODY
BARE = "".join(f"{a},{b},{c}\n" for a, b, c in SIGNALS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read


def with_cell(text, line, column, cell):
    rows = [row.split(",") for row in text.splitlines()]
    rows[line - 1][column] = cell
    return "".join(",".join(row) + "\n" for row in rows)


def grouped(delimiter, marks):
    table = str.maketrans({",": marks[0], ".": marks[1], "|": delimiter})
    rows = ("|".join(f'"{v:,}"' for v in row).translate(table) for row in np.c_[TIMES, SIGNALS])
    return HEADER.replace(",", delimiter) + "\n".join(rows) + "\n"


SAVED_AS = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{f"unmarked {code}": CLEAN.encode(code) for code in ("utf-16-le", "utf-16-be")},
    "big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    **{f"ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", "|", ", ", " ; ")},
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "page break": CLEAN + "\f\x1a",
    "no last line end": CLEAN.rstrip(),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "spaces": 'time Fp1 "Température µV" "C z"\n' + BODY.replace(",", "   "),
    "quoted": "".join('"' + row.replace(",", '","') + '"\n' for row in CLEAN.splitlines()),
    "title": "Recording 3, by the window\n\n" + CLEAN,
    "padded title": "Recording 3,,,\n,,,\n" + CLEAN,
    "numeric title": "2024\n" + CLEAN,
    "details": "Device,XY-1\nRate,250\nGain,2,,\n" + CLEAN,
    "long preamble": "Setting: on\n" * 200 + CLEAN,
    "comments": "# a, b, c, d\n% 1,2,3,4\n" + CLEAN + "# end\n",
    "commented header": "# made today\n# " + CLEAN,
    "separator hint": "sep=,\n" + CLEAN,
    "fence": f"```csv\n{CLEAN}```\n",
    "units": HEADER + "s,uV,°C,[mV]\n" + BODY,
    "groups": "clock,head,head,head\n" + CLEAN,
    "empty rows": HEADER + BODY.replace("\n", "\n,,,\n  \n", 2) + ",,,\n\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter on data": HEADER + BODY.replace("\n", ",\n"),
    "typographic minus": CLEAN.replace("-", "−"),
    "thousands commas": grouped(",", ",."),
    "thousands points": grouped(";", ".,"),
    "thousands spaces": grouped(";", "\xa0,"),
    "labels": "".join(f"{row},rest\n" for row in CLEAN.splitlines()),
    "rare marker": with_cell(CLEAN.replace("\n", ",\n"), 9, 4, "blink"),
    "channels by samples": "".join(
        ",".join(row) + "\n"
        for row in zip(*(r.split(",") for r in CLEAN.splitlines()), strict=True)
    ),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_as_people_save_it_reads_as_the_clean_one(read, content):
    recording = read(content, "TABLE.CSV")
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert (recording.channel_names, recording.sample_rate) == (NAMES, 250)


def test_habits_combine(read):
    habits = itertools.product(
        ["", "Export 7\n\n"],
        ["", HEADER],
        [",.", ";,", "\t,", "\t."],
        ["\n", "\r"],
        ["utf-16", "cp1252"],
    )
    for title, header, marks, end, code in habits:
        text = title + (header + BODY).translate(str.maketrans(",.", marks))
        recording = read(text.replace("\n", end).encode(code))
        np.testing.assert_array_equal(recording.signals, SIGNALS)
        assert recording.sample_rate == 250
        assert recording.channel_names[0] == ("Fp1" if header else "channel_0")


@pytest.mark.parametrize("index, header, turned", list(itertools.product([True, False], repeat=3)))
@pytest.mark.parametrize("names", [None, NAMES])
def test_whatever_pandas_writes_comes_back(read, index, header, turned, names):
    frame = pd.DataFrame(SIGNALS, columns=names)
    recording = read((frame.T if turned else frame).to_csv(index=index, header=header))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert (recording.channel_names == NAMES) == bool(names and (index if turned else header))
    assert any("rows were taken as channels" in notice for notice in recording.notices) == turned


def test_numpy_and_r_headers_name_the_channels(read, tmp_path):
    path = tmp_path / "saved.txt"
    np.savetxt(path, np.c_[TIMES * 1000, SIGNALS], header="time (ms) a b c")
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert (recording.channel_names, recording.sample_rate) == (("a", "b", "c"), 250)
    rows = (f'"{n}" {row}\n' for n, row in enumerate(BARE.replace(",", " ").splitlines(), 1))
    recording = read('"a" "b" "c"\n' + "".join(rows))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert recording.channel_names == ("a", "b", "c")


def test_spaces_with_decimal_commas(read):
    np.testing.assert_array_equal(read(BARE.replace(",", " ").replace(".", ",")).signals, SIGNALS)


def test_every_guess_is_a_warning_and_a_clean_table_has_none(read):
    with pytest.warns(RecordingNotice) as caught:
        recording = read(("Title\n" + CLEAN).encode("cp1252"))
    assert tuple(str(warning.message) for warning in caught) == recording.notices
    for notice, words in zip(recording.notices, ["1252", "'Title'", "250 Hz"], strict=True):
        assert words in notice
    assert read("a,b,c\n" + BARE).notices == ()


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#N/A", "#DIV/0!", "12 mV", "(3.5)"])
@pytest.mark.parametrize("header, line", [("", 1), ("a,b,c\n", 2), ("Title\n\na,b,c\n", 20)])
@pytest.mark.parametrize("column", [0, 2])
def test_a_bad_cell_is_named_even_in_the_first_row(read, cell, header, line, column):
    name = repr("abc"[column]) if header else column
    with pytest.raises(ValueError, match=f"table.csv: line {line}, column {name}: ") as error:
        read(with_cell(header + BARE, line, column, cell))
    assert (cell or "empty") in str(error.value)


BROKEN = {
    "line 31 has 2 cell.*cut off": CLEAN[: CLEAN.rindex(",", 0, CLEAN.rindex(","))],
    "line 32 has 1 cell": CLEAN + "End of file\n",
    "line 5 has 5 cell": with_cell(CLEAN, 5, 1, "1,5"),
    "line 2 has 5 cell": with_cell(CLEAN, 2, 1, "1,5"),
    "line 1 has 2 cell": "1.5,2.5\n" + BARE,
    "line 2, column 'a': 'NA'": "a,b,c\nNA,NA,3\n" + BARE,
    "every signal is empty": "time,a,b\n0,NaN,NaN\n1,NaN,NaN\n",
    "line 32, column 'Fp1'|line 32, column 'time'": CLEAN + CLEAN,
    "line 4 opens a quotation": with_cell(CLEAN, 4, 1, '"3'),
    "line 9, column 'time': .* is not a time": with_cell(CLEAN, 9, 0, "x"),
    "line 3, column 7: the cell is empty": with_cell(SAVED_AS["channels by samples"], 3, 7, ""),
    "line 1 has 3 name.*6 cells": "a,b,c\n" + BARE.replace(".", ","),
    "line 1 has 1 name.*2 cells": "a\n1,5\n2,25\n-3,5\n0,75\n",
    "'1.234' .* decimals or thousands": "a;b\n1.234;7\n987;3\n12.500;1\n",
    "line 32.*decimal mark": GERMAN + "0,12;1.5;2;3\n",
    "column 'b': '3 mV'": "a,b\n1.5,3 mV\n2.5,4 mV\n0.5,1 mV\n",
    "no rows of numbers": HEADER,
    "no rows of data": "# nothing\n\n",
    "is empty": "",
    "line 32 holds a zero byte": CLEAN + "\0" * 9,
    "line 1 holds a zero byte, so it is cut off": CLEAN.encode("utf-16")[:-1],
    "no column of signals": "time\n0\n1\n",
}


@pytest.mark.parametrize("message", BROKEN)
def test_what_is_broken_or_ambiguous_is_refused_with_its_place(read, message):
    with pytest.raises(ValueError, match=message):
        read(BROKEN[message])


def test_a_last_number_that_was_cut_short_is_noticed(read):
    text = "\n".join(f"{a:.4f},{b:.4f}" for a, b, _ in SIGNALS)
    assert read(text).notices == ()
    assert "may be cut off" in read(text[:-2]).notices[0]


def test_options_override_each_guess(read):
    assert read(CLEAN, time_column="none").channel_names == ("time", *NAMES)
    assert read(CLEAN, time_column="Fp1").channel_names == ("time", *NAMES[1:])
    assert read(CLEAN, sample_rate=100).sample_rate == 100
    assert read("10,20,30\n" + BARE, header=True).channel_names == ("10", "20", "30")
    assert read("0,1,2\n" + BARE, header=False).signals[0].tolist() == [0, 1, 2]
    assert read(BARE, skip_lines=4).signals.tolist() == SIGNALS[4:].tolist()
    assert read("x,y,z\na,b,c\n" + BARE, skip_lines=0).channel_names == ("x", "y", "z")
    assert read("1.5,7,3\n4,0.5,6\n", transpose=False).signals.shape == (2, 3)
    assert read(BARE, transpose=True).signals.tolist() == SIGNALS.T.tolist()
    assert read("a;b\n1.234;7\n987;3\n", decimal=",").signals[0, 0] == 1234
    assert read("a;b\n1.234;7\n987;3\n", decimal=".").signals[0, 0] == 1.234
    assert read("a\n1,5\n2,25\n", delimiter=";").signals.tolist() == [[1.5], [2.25]]
    assert read(BARE.replace(",", "~"), delimiter="~").signals.tolist() == SIGNALS.tolist()
    assert read(("а,б,в\n" + BARE).encode("cp1251"), encoding="cp1251").channel_names[1] == "б"
    assert read(BARE, "export.log", format="csv").signals.shape == SIGNALS.shape


def test_a_broken_column_can_be_left_out(read):
    recording = read(with_cell(CLEAN, 7, 2, ""), channels="C z,0")
    np.testing.assert_array_equal(recording.signals, SIGNALS[:, [2, 0]])


def test_names_are_made_distinct_and_printable(read):
    assert read("a,a,\x1b[1m\n" + BARE).channel_names == ("a", "a (2)", "[1m")


def test_an_empty_column_is_reported_even_without_a_name(read):
    assert read(BARE.replace(",", ",,")).notices[0].endswith("left out the empty column 1")


def test_a_table_past_the_limit_is_refused_unread(read, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="the limit for text is 100"):
        read(CLEAN)


def test_a_name_that_starts_as_an_archive_does(read):
    assert read("BZh,BZv,BZw\n" + BARE).channel_names == ("BZh", "BZv", "BZw")


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "gbk"])
@pytest.mark.parametrize("end", ["", "\n"])
def test_names_in_another_code_page_cost_no_number(read, encoding, end):
    recording = read(("Ёж,Ѓа,ток\n" + BARE + end).encode(encoding, "replace"))
    np.testing.assert_array_equal(recording.signals, SIGNALS)
    assert "set `encoding`" in recording.notices[0]


def test_a_stray_byte_spoils_only_its_own_name_once_the_encoding_is_given(read):
    content = "é,ü,".encode() + b"\xb5V\n" + BARE.encode()
    assert "set `encoding`" in read(content).notices[0]
    recording = read(content, encoding="utf-8")
    assert recording.channel_names == ("é", "ü", "\ufffdV") and "names" in recording.notices[0]
    with pytest.raises(ValueError, match="line 32"):
        read(content + b"1,2\xb5,3\n", encoding="utf-8")
