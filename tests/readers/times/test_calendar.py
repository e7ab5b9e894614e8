from roadfront.terminals.model import Terminal
from tests.support.terminals import faults, pair, windows_of


def test_terminals_given_directly_may_have_dates_and_nights():
    terminals = [
        Terminal(earliest="2025-03-29T22:00+01:00", latest="2025-03-30T04:00+02:00"),
        Terminal(windows=[["22:00", "02:00"], ["2025-03-30 08:00", "09:00"]]),
        Terminal(latest="2025-05-30"),
    ]
    assert windows_of(terminals) == [[(22, 27)], [(22, 26), (32, 33)], [(0, 63 * 24)]]


def test_a_doubtful_date_is_a_fault_of_its_terminal():
    terminals = [{"node": 1, "latest": "01/02/2025"}, {"node": "b", "latest": "02/02/2025"}]
    [fault] = faults(pair(time="s"), terminals)
    assert (fault["index"], "day or its month first" in fault["detail"]) == (0, True)
