import pytest

from roadfront.readers.times.clock import seconds_in
from roadfront.terminals.placing import place_terminals
from tests.support.terminals import pair


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[("08:30", 510), ("8:30 AM", 510), ("8:30pm", 1230), ("12:15 a.m.", 15), ("12 PM", 720)],
        *[("8:30:30", 510.5), ("25:00", 1500), ("8h30", 510), ("8:30\u202fAM", 510)],
        *[("5 min", 5), ("1h 30m", 90), ("PT90S", 1.5), ("1.5 hours", 90)],
        *[("8:60", None), ("13:00 PM", None), ("5 km", None), ("", None), ("8:30-9:00", None)],
    ],
)
def test_clock_times_and_durations(text, minutes):
    assert seconds_in(text) == (minutes and minutes * 60)


@pytest.mark.parametrize(("unit", "times"), [("s", (30600, 54000, 90)), ("min", (510, 900, 1.5))])
def test_times_are_converted_to_the_network_s_unit(unit, times):
    terminal = {"node": 1, "earliest": "08:30", "latest": "3 PM", "service_time": "0:01:30"}
    [stop] = place_terminals(pair(time=unit), [terminal])
    assert (stop.earliest, stop.latest, stop.service_time) == times
