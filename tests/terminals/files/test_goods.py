import pytest

from roadfront import Terminal
from tests.support.samples import warned
from tests.support.terminals import read, refusal


def test_goods_skills_and_priorities():
    text = "node,Demand (kg),Demand (crates),Pickup (kg),Skills,Priority\n"
    found = read(text + '1,,,,,\n2,4.5,1,2,"fridge, lift",3\n')
    demand = {"kg": 4.5, "crates": 1}
    assert found.terminals == [
        Terminal(node=1),
        Terminal(node=2, demand=demand, pickup={"kg": 2}, skills=["fridge", "lift"], priority=3),
    ]
    assert not found.warnings


@pytest.mark.parametrize(
    ("text", "demand"),
    [("node,Demand (kg)\n1,4\n", 4), ("node,demand\n1,kg=4; crates=1\n", {"kg": 4, "crates": 1})],
)
def test_one_column_of_demands(text, demand):
    assert read(text).terminals[0].demand == demand


def test_other_columns_are_details_as_they_were_typed():
    found = read("Customer,node,Phone,Pickup,Priority\nMill,1,007,by the gate,high\nMill,2,,,\n")
    assert [each.details for each in found.terminals] == [
        {"Customer": "Mill", "Phone": "007", "Pickup": "by the gate", "Priority": "high"},
        {"Customer": "Mill"},
    ]


def test_json_has_the_fields_as_the_api_takes_them():
    fields = {"node": 1, "demand": {"kg": 2}, "skills": ["a"], "details": {"address": "Mill Lane"}}
    found = read([fields])
    assert (found.terminals, found.warnings) == ([Terminal(**fields)], [])


@pytest.mark.parametrize("cells", [",", "n/a,n/a", "47,"])
def test_a_row_without_a_place_can_be_skipped(cells):
    text = f"id,lat,lon\na,47,9\nb,{cells}\nc,47,9\n"
    assert refusal(text).errors[0]["line"] == 3
    found = read(text, skip_unplaced=True)
    assert found.terminals[1] == Terminal(id="b")
    assert warned(found, "Line 3")


def test_but_not_most_rows_nor_a_row_of_totals():
    assert refusal("id,lat,lon\na,47,9\nb,x,9\nc,y,9\n", skip_unplaced=True).errors
    text = "id,lat,lon,demand\na,47,9,1\nb,47,9,2\nTotal,,,3\n"
    assert "totals" in refusal(text, skip_unplaced=True).detail
