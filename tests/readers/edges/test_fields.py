"""The option codes, the publishers' table, and the warnings about fields that were not used."""

import pytest

from roadfront import compute_multigraph
from roadfront.readers.edges.fields.publishers import PUBLISHERS
from roadfront.readers.option_values import codes, codes_text
from tests.support.samples import collection, edges_of, offered, read, refusal, warned

BOTH = {(0, 1), (1, 0), (1, 2), (2, 1), (2, 3), (3, 2)}


def street(**fields):
    """Return three lines in a row, whose nodes are numbered from 0, with a value of each field."""
    return collection(
        *(
            (
                [[at / 100, 0], [(at + 1) / 100, 0]],
                {name: each[at] for name, each in fields.items()},
            )
            for at in range(3)
        )
    )


def ways(network):
    return set(edges_of(network))


@pytest.mark.parametrize(
    "option",
    [
        "Kør:med=forward|Mod=backward|7=both",
        {"kør": {"MED": "forward", "mod": "backward", 7: "both"}},
        '{"Kør": {"med": "forward", "mod": "backward", "7.0": "both"}}',
    ],
)
def test_codes_give_the_direction(option):
    network = read(street(Kør=["med", "mod", 7]), codes=option)
    assert ways(network) == {(0, 1), (2, 1), (2, 3), (3, 2)}
    assert not warned(network, "two-way")


def test_codes_overrule_the_usual_meaning_and_name_what_they_leave_out():
    network = read(street(oneway=["yes", "x", "?"]), codes="oneway:yes=backward|x=closed")
    assert ways(network) == {(1, 0), (2, 3), (3, 2)}
    assert warned(network, "closed by 'oneway': 1 road")
    assert warned(network, "oneway:?=both")


def test_codes_that_only_close_leave_the_usual_directions():
    network = read(street(oneway=["yes", "X", "no"]), codes="oneway:X=closed")
    assert ways(network) == {(0, 1), (2, 3), (3, 2)}


def test_a_road_for_access_is_no_short_cut():
    roads = "source,target,distance,time,kind\n1,2,1,1,a\n2,3,1,1,p\n3,4,1,1,a\n1,4,9,9,a\n"
    network = read(roads, codes="kind:p=access_only", directed=False)
    edges = compute_multigraph(network, [{"node": node} for node in (1, 4)]).edges()
    assert [edge["distance"] for edge in edges] == [9, 9]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("kind", "must be written as"),
        ("kind:a=shut", "closed"),
        ("sort:a=closed", "'sort'.*'kind'"),
        ({"kind": "closed"}, "map each field"),
    ],
)
def test_bad_codes_are_refused(option, cause):
    with pytest.raises(ValueError, match=cause):
        read(street(kind="abc"), codes=option)


def test_any_value_can_be_written_as_an_option():
    for value in ("a,b", "a|b", "a=b", "a: b", ""):
        given = {"kind": {value: "closed", "z": "both"}}
        assert codes(codes_text(given)) == given


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"Fahrtrichtung": ["FT", "TF", "beide"]}, {(0, 1), (2, 1), (2, 3), (3, 2)}),
        ({"q7": ["one way", "two way", "two way"]}, BOTH - {(1, 0)}),
        ({"RD_TYPE": ["Local", "Stairway", "Local"]}, BOTH - {(1, 2), (2, 1)}),
        ({"CAR_OK": ["Y", "Y", "N"]}, BOTH - {(2, 3), (3, 2)}),
        ({"is_closed": [1, 0, 0]}, BOTH - {(0, 1), (1, 0)}),
    ],
)
def test_the_option_that_a_warning_offers_works(fields, expected):
    first = read(street(**fields))
    assert ways(first) == BOTH
    assert warned(first, f"'{next(iter(fields))}' looks like")
    second = read(street(**fields), **offered(first.warnings))
    assert ways(second) == expected
    assert not warned(second, "looks like")


def test_an_unused_speed_is_offered():
    layer = street(POSTED_MPH_LIMIT=[25, 25, 50])
    network = read(layer, **offered(read(layer).warnings))
    assert edges_of(network, "time")[0][2] == pytest.approx(1111.95 / 0.44704 / 25, abs=0.01)


def test_ordinary_fields_are_not_suspected():
    layer = street(
        name=["Rail Street", "Path Lane", "Private Road"],
        PRE_DIR=["N", "SW", None],
        dir_flag=[1, -1, 1],
        lanes=[1, 2, 2],
        bike_lane=["yes", "no", "no"],
    )
    assert not warned(read(layer), "looks like")


@pytest.mark.parametrize(("name", "value"), [("dir", "T"), ("oneway", "T"), ("oneway", "N")])
def test_a_guess_that_no_other_value_settles_is_spoken(name, value):
    assert warned(read(street(**{name: [value, None, value]})), f"set codes to {name}:{value}=")


def test_a_named_column_of_unknown_codes_is_refused_with_the_option():
    assert "codes to R:" in refusal(street(R="HTB"), columns="direction:R").detail


@pytest.mark.parametrize("publisher", PUBLISHERS, ids=lambda each: each.name)
def test_a_publisher_is_applied_only_on_its_own_word(publisher):
    field, meanings = next(iter(codes(publisher.codes).items()), ("", {}))
    value = next((value for value, each in meanings.items() if each != "both"), 1)
    layer = {name: [1, 1, 1] for name in publisher.marks.split()} | {field: [value, "0", "0"]}
    network = read(street(**{name: each for name, each in layer.items() if name}))
    assert warned(network, f"{'as in' if publisher.source else 'look like'} {publisher.name}")
    assert not publisher.source or (1, 0) not in ways(network)


def test_the_user_overrules_a_publisher():
    assert ways(read(street(MTFCC=["S1720"] * 3), codes="MTFCC:S1720=both")) == BOTH


def test_a_role_that_does_nothing_is_named():
    layer = street(a=[1, 2, 3], b=[4, 5, 6])
    assert warned(read(layer, columns="sped:a"), "Write speed if that is meant")
    assert not warned(read(layer, columns="toll:a"), "columns gives")
    timed = read(layer, columns="time_ab:a,time_ba:b")
    assert {(0, 1, 1), (1, 0, 4)} <= set(edges_of(timed, "time"))
