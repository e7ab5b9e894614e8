"""Files as people save them give the clean file's result, or a message with the line."""

import bz2
import csv
import gzip
import io
import lzma
import re
import unicodedata
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadfront.errors import InputError
from roadfront.terminals.files.read_terminals import read_terminals
from tests.support.samples import (
    EDGES,
    NODES,
    TERMINALS,
    edges_of,
    read,
    refusal,
    upload,
    warned,
    workbook,
)


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def rewritten(text, change=str, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows([map(change, row) for row in rows_of(text)])
    return out.getvalue()


def with_header(text, change):
    header, body = text.split("\n", 1)
    return f"{change(header)}\n{body}"


def grouped(thousands, decimal):
    def change(cell):
        if not re.fullmatch(r"[1-9]\d*\.\d+|[1-9]\d{3,}", cell):
            return cell
        number = float(cell) if "." in cell else int(cell)
        return f"{number:,}".translate({ord(","): thousands, ord("."): decimal})

    return change


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/", "")
        archive.writestr("folder/data.csv", text)
        archive.writestr("__MACOSX/folder/._data.csv", b"\0\5\x16\7")
    return content.getvalue()


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Unicode text from Excel": lambda text: rewritten(text, delimiter="\t").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "one Windows byte": lambda text: text.encode().replace("ü".encode(), b"\xfc", 1),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: rewritten(text, delimiter=";"),
    "decimal commas": lambda text: rewritten(text, grouped("", ","), delimiter=";"),
    "quoted decimal commas": lambda text: rewritten(text, grouped("", ",")),
    "thousands points": lambda text: rewritten(text, grouped(".", ","), delimiter=";"),
    "thousands commas": lambda text: rewritten(text, grouped(",", ".")),
    "thousands spaces": lambda text: rewritten(text, grouped("\u00a0", ","), delimiter=";"),
    "tabs": lambda text: rewritten(text, delimiter="\t"),
    "bars": lambda text: rewritten(text, delimiter="|"),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL),
    "capitals": lambda text: with_header(text, str.upper),
    "words": lambda text: with_header(text, lambda line: line.replace("_", " ").title()),
    "padding": lambda text: rewritten(text, lambda cell: f" {cell}  "),
    "space before a quote": lambda text: text.replace(',"', ', "'),
    "blank rows": lambda text: text.replace("\n", "\n\n  \n,,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "a title": lambda text: "Export of May, final\nSource,survey\n\n" + text,
    "a sep line": lambda text: "sep=;\n" + rewritten(text, delimiter=";"),
    "a code fence": lambda text: f"```csv\n{text}```\n",
    "reversed columns": lambda text: "\n".join("\t".join(row[::-1]) for row in rows_of(text)),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
    "xlsx": lambda text: workbook([["Notes"]], [["A title"], [], *rows_of(text)]),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@every_form
def test_edges_and_nodes(form):
    network = read(form(EDGES), form(NODES))
    assert edges_of(network, "distance", "time", "toll") == [
        ("007", "Mühle", 1200.5, 95.25, 0),
        ("Mühle", "3", 340, 30, 1.5),
        ("3", "007", 15000, 600.125, 0),
    ]
    assert network.edge_ids.values.tolist() == ["e1", "e2", "e3"]
    assert network.coordinates.tolist() == [[9.5215, 47.141], [9.53, 47.145], [9.531, 47.148]]


@every_form
def test_terminals(form):
    found = read_terminals(upload(form(TERMINALS)))
    assert [tuple(vars(terminal).values())[:7] for terminal in found.terminals] == [
        ("depot", None, 9.5215, 47.141, "08:00", "18:00", 0),
        ("007", None, 9.53, 47.145, "08:30", "13:15", 300.5),
        ("Café", None, 9.531, 47.148, "09:00", "14:30", 1200),
    ]
    assert "ignored columns: 'address'" in " ".join(found.warnings).lower()


@pytest.mark.parametrize("cell", ["1.234", "1,234"])
def test_a_number_with_two_readings_is_refused_until_the_mark_is_set(cell):
    text = f"source;target;distance\n1;2;5\n2;1;{cell}\n"
    error = refusal(text)
    assert error.errors[0]["line"] == 3
    assert "Set decimal" in error.detail
    for name, mark in (("point", "."), ("comma", ",")):
        expected = 1.234 if mark in cell else 1234
        assert edges_of(read(text, decimal=name), "distance")[1][2] == expected
    with pytest.raises(InputError, match=r"Line 2 .* Set decimal"):
        read_terminals(upload(f"node;latest\n1;{cell}\n"))


def test_commas_between_cells_make_the_point_decimal():
    assert edges_of(read("source,target,distance\n1,2,1.234\n"), "distance") == [(1, 2, 1.234)]
    assert "Set decimal" in refusal('source,target,distance\n1,2,"1,234"\n').detail


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_a_workbook_s_true_numbers_are_never_thousands(decimal):
    rows = [["source", "target", "time"], [1, 2, 1.234], [1, 2, 0.5], [1, 2, "1.200"]]
    assert "Line 4 has time '1.200', which may" in refusal(workbook(rows)).detail
    network = read(workbook([*rows, [1, 2, "12,5"]]), decimal=decimal)
    assert [time for _, _, time in edges_of(network, "time")] == [1.234, 0.5, 1200, 12.5]


def test_an_unquoted_decimal_comma_does_not_shift_the_columns():
    error = refusal("source,target,distance,time\n1,2,5,6\n2,1,5,5,6\n")
    assert error.errors[0]["line"] == 3
    assert "5 cells" in error.detail


def test_a_guessed_code_page_is_named_and_an_unlikely_one_is_asked_for():
    assert warned(read(EDGES.encode("cp1252")), "Windows-1252, so line 2")
    content = "source,target,time\n1,Москва,3\n".encode("cp1251")
    assert "Line 2 of the file is not UTF-8" in refusal(content).detail
    assert edges_of(read(content, encoding="windows-1251")) == [("1", "Москва")]


def test_lines_are_counted_past_titles_blanks_and_breaks_in_cells():
    plain = "Title\n\nsource,target,time,name\n\n1,2,3,a\n\n2,1,x,b\n"
    assert [fault["line"] for fault in refusal(plain).errors] == [7]
    assert [fault["line"] for fault in refusal(plain.replace(",a\n", ',"a\nb"\n')).errors] == [8]


def test_a_quote_left_open_does_not_swallow_rows():
    error = refusal('source,target,time,name\n1,2,3,"Mill\n2,1,3,Lane\n')
    assert "Line 2 of the file opens a quote" in error.detail
    assert read('source,target,time,name\n1,2,3,5" pipe\n2,1,3,Lane\n').edge_count == 2


def test_ids_stay_as_typed():
    assert edges_of(read("source,target\n007,7\n7,1.10\n")) == [("007", "7"), ("7", "1.10")]
    assert edges_of(read("source,target\n1,2.0\n2,1.0\n")) == [(1, 2), (2, 1)]
    assert "cannot be an id" in refusal("source,target\n1.23457E+11,2\n").detail


def test_two_columns_of_one_name_are_refused():
    assert "two columns named" in refusal("source,target,time,Time\n1,2,3,4\n").detail


names = st.text(' ab,;"\t\n|', min_size=1, max_size=5).map(lambda text: f"n{text}n")


@given(st.lists(st.tuples(names, names), min_size=1, max_size=4), st.sampled_from(",;\t|"))
def test_whatever_a_csv_writer_quotes_is_read_back(rows, separator):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows([("source", "target"), *rows])
    assert edges_of(read(out.getvalue())) == rows
