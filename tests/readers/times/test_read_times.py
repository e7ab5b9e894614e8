from datetime import date, datetime, time

import pytest

from roadfront.errors import InputError
from roadfront.terminals.model import Terminal
from tests.support.samples import warned, workbook
from tests.support.terminals import read, refusal, windows_of

ANY_TIME = [(0, None)]


def table(*rows, names="open;close"):
    return f"lon;lat;{names}\n" + "".join(f"9;47;{row}\n" for row in rows)


def hours(content, **options):
    return windows_of(read(content, **options).terminals)


@pytest.mark.parametrize(
    ("time_format", "rows", "is_refused"),
    [
        ("hours", ("7;17", "8,5;12"), False),
        ("hh.mm", ("7.00;17.00", "8.30;12.00"), False),
        ("hh.mm", ("7;17", "8.3;12"), False),
        ("hhmm", ("700;1700", "830;1200"), False),
        ("hhmm", ("0700;1700", "0830;1200"), True),
        ("days", ("0.2916667;0.7083333", "0.3541667;0.5"), True),
        ("days", ("45719.2916667;45719.7083333", "45719.3541667;45719.5"), True),
    ],
)
def test_numbers_that_are_times_of_day_are_noticed_and_can_be_read(time_format, rows, is_refused):
    text, remedy = table(*rows), f"Set time_format to {time_format}"
    assert remedy in refusal(text).detail if is_refused else warned(read(text), remedy)
    assert hours(text, time_format=time_format) == [[(7, 17)], [(8.5, 12)]]
    as_given = read(text, time_format="plain")
    assert as_given.terminals[0].latest == float(rows[0].split(";")[1])
    assert as_given.warnings == read(text, time_format=time_format).warnings == []


@pytest.mark.parametrize("row", ["28800;43200", "0;3600", ";1200", "480;1020", "912;967"])
def test_other_numbers_pass_without_a_word(row):
    found = read(table(row))
    assert (found.warnings, found.terminals[0].latest) == ([], int(row.split(";")[1]))


def test_a_time_format_is_checked_and_so_are_its_numbers():
    assert "'hh.mm'" in refusal(table("8;9"), time_format="clock").detail
    assert refusal(table("830;875"), time_format="hhmm").errors[0]["field"] == "close"
    assert hours(table("480;10:00"), time_format="minutes") == [[(8, 10)]]
    assert hours(table("22;2"), time_format="hours") == [[(22, 26)]]


def test_a_window_past_midnight():
    found = read(table("22:00;02:00", ";00:00", "8:00 AM;12:00 AM", "10:00;01:00", "0:00;0:00"))
    assert windows_of(found.terminals) == [[(22, 26)], [(0, 24)], [(8, 24)], [(10, 25)], [(0, 24)]]
    assert warned(found, "past midnight")


@pytest.mark.parametrize("row", ["12:00;08:00", "08:00;05:00", "5;2"])
def test_swapped_bounds_are_not_taken_for_a_night(row):
    with pytest.raises(InputError, match="after latest"):
        hours(table(row))


@pytest.mark.parametrize(
    "row",
    [
        "2025-03-13 21:00;2025-03-14 02:00",
        "2025-03-13T21:00:00.000Z;2025-03-14T02:00:00Z",
        "2025-03-13T21:00+01:00;2025-03-13T20:00-05:00",
        "2025/03/13 21:00:00+00;2025/03/14 02:00:00+00",
        "13/03/2025 21:00;14/03/2025 02:00",
        "3/13/25 9:00 PM;3/14/25 2:00 AM",
        "01.02.2025 21:00;02.02.2025 02:00",
        "31 Dec 2024 21:00;January 1, 2025 2:00 am",
        "01/02/2025 21:00;02:00",
        "1741899600000;1741917600000",
    ],
)
def test_dates_count_from_the_first_midnight(row):
    assert hours(table(row)) == [[(21, 26)]]


def test_a_date_is_refused_where_the_order_of_day_and_month_matters():
    rows = ["01/02/2025 08:00;01/02/2025 12:00", "02/02/2025 08:00;02/02/2025 12:00"]
    assert "Line 2 of stops has open '01/02/2025 08:00', which may" in refusal(table(*rows)).detail
    assert hours(table(*rows, "13/02/2025 08:00;"))[:2] == [[(8, 12)], [(32, 36)]]
    assert refusal(table("2025-02-30 08:00;")).errors[0]["line"] == 2


def test_a_deadline_without_a_time_is_the_end_of_its_day():
    rows = [[1, time(8), date(2025, 3, 3)], [2, date(2025, 3, 4), date(2025, 3, 4)]]
    rows.append([3, datetime.fromisoformat("2025-03-03 22:00"), date(2025, 3, 4)])
    found = read(workbook([["node", "Ready time", "Due date"], *rows]))
    assert windows_of(found.terminals) == [[(8, 24)], [(24, 48)], [(22, 24)]]
    assert warned(found, "'2025-03-03' is a date with no time")
    assert hours(table(";2025-03-03", ";2025-03-04")) == [[(0, 24)], [(0, 48)]]
    assert hours(table(";2025-03-03 23:00", ";2025-03-04 00:00")) == [[(0, 23)], [(0, 24)]]


def test_days_in_a_column_of_their_own_are_pointed_out():
    text = table("8:00;9:00;2025-03-03", "8:00;9:00;2025-03-04", names="open;close;date")
    assert warned(read(text), "'date' has several dates")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *((f"08:00{dash}12:30", [(8, 12.5)]) for dash in "-\u2013\u2014\u2212~/"),
        *((f"8:00 {word} 12:30", [(8, 12.5)]) for word in ("-", "to", "until", "bis", "à")),
        *((f"8:00-12:00{mark}14:00-17:00", [(8, 12), (14, 17)]) for mark in ";,|/&\n "),
        ("8-12 and 14-17", [(8, 12), (14, 17)]),
        ("8.30-12.00", [(8.5, 12)]),
        ("0830-1200", [(8.5, 12)]),
        ("von 8 bis 12.30 Uhr", [(8, 12.5)]),
        ("8h30-12h", [(8.5, 12)]),
        ("1:00-3:00 PM", [(13, 15)]),
        ("9-5pm", [(9, 17)]),
        ("between 9am and noon", [(9, 12)]),
        ("22:00-02:00", [(22, 26)]),
        ("before 10:00, after 16:00", [(0, 10), (16, None)]),
        ("2025-03-03 08:00-12:00", [(8, 12)]),
        ("2025-03-03T22:00-05:00/2025-03-04T02:00-05:00", [(22, 26)]),
        ("[[3600, 7200], [10800, null]]", [(1, 2), (3, None)]),
        ("any time", ANY_TIME),
        ("", ANY_TIME),
    ],
)
def test_windows_in_one_cell(cell, expected):
    assert hours(table(f'"{cell}"', names="windows")) == [expected]


@pytest.mark.parametrize("name", ["Time window", "Opening hours", "open", "time_slot"])
def test_a_column_of_whole_windows_has_no_bad_cell(name):
    assert hours(table("8:00-9:00", "", names=name)) == [[(8, 9)], ANY_TIME]
    for cell in ("mornings", "8:00-9:75", "Mo by appointment", "8:00"):
        assert refusal(table("8:00-9:00", cell, names=name)).errors[0]["line"] == 3


def test_a_column_that_only_has_the_name_of_windows_is_ignored():
    assert warned(read(table("7.5", names="hours")), "Ignored columns: 'hours'")


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ("tw_start;tw_end;tw_start2;tw_end2", None),
        ("TW1 start;TW1 end;TW2 start;TW2 end", None),
        ("TimeWindowStart1;TimeWindowEnd1;TimeWindowStart2;TimeWindowEnd2", None),
        ("open;close;open.1;close.1", None),
        ("open1;a;b;c", "latest:a,earliest2:b,latest2:c"),
    ],
)
def test_further_windows_in_numbered_columns(names, columns):
    text = table("8:00;12:00;14:00;17:00", "8:00;9:00;;", ";;14:00;15:00", names=names)
    assert read(text, columns=columns).terminals == [
        Terminal(lon=9, lat=47, windows=[["8:00", "12:00"], ["14:00", "17:00"]]),
        Terminal(lon=9, lat=47, earliest="8:00", latest="9:00"),
        Terminal(lon=9, lat=47, earliest="14:00", latest="15:00"),
    ]


def test_only_arcgis_has_its_service_time_in_minutes():
    found = read(table("5;8:00 AM", names="ServiceTime;TimeWindowStart1"))
    assert (found.terminals[0].service_time, warned(found, "in minutes")) == ("5 min", True)
    assert read(table("5;8:00 AM", names="ServiceTime;open")).terminals[0].service_time == 5


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["9-5", "11-2", "1-4", "8-12"], [(9, 17), (11, 14), (13, 16), (8, 12)]),
        (["11:30-2", "22:00-02:00"], [(11.5, 14), (22, 26)]),
        (["1-4", "8-11"], [(1, 4), (8, 11)]),
        (["24/7", "Mo-Su 08:00-12:00"], [(0, None), (8, 12)]),
        (["Mon-Fri 9am-5pm, Sat 9-12", "Mo off, Tu-Fr 10:00-11:00"], [(9, 17), (10, 11)]),
    ],
)
def test_windows_as_people_write_them(cells, expected):
    assert hours(table(*cells, names="Opening hours")) == [[each] for each in expected]


def test_hours_that_differ_by_day_and_afternoons_are_spoken_of():
    assert warned(read(table("Mo-Fr 08:00-17:00, Sa off", names="hours")), "from day to day")
    assert warned(read(table("9-5", names="hours")), "12-hour clock")


@pytest.mark.parametrize(
    "names", ["Time Window From;Time Window To", "Delivery start;Delivery end"]
)
def test_headers_made_of_a_window_and_a_bound(names):
    assert hours(table("8:00;9:00", names=names)) == [[(8, 9)]]


def test_a_column_that_looks_like_windows_is_never_just_ignored():
    assert len([w for w in read(table("9-11", names="Wann")).warnings if "'Wann'" in w]) == 2


@pytest.mark.parametrize(
    ("name", "cell", "expected", "says"),
    [
        ("service", "10:00", "00:10", "minutes and seconds"),
        ("service", "4:00", "4:00", "hours and minutes"),
        ("service", "0:10", "0:10", None),
        ("service time (mm:ss)", "2:00", "00:02", None),
        ("service", "5", 5, "plain numbers"),
    ],
)
def test_a_doubtful_service_time_is_spoken_of(name, cell, expected, says):
    file = read(table(cell, names=name))
    assert file.terminals[0].service_time == expected
    assert warned(file, says) if says else not file.warnings


def test_a_window_that_is_the_same_by_either_clock_draws_no_warning():
    assert not warned(read(table("11:00;12:30")), "12-hour")
    assert warned(read(table("11:00;2:30")), "as 11:00 to 14:30")
