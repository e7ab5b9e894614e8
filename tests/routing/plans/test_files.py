import pytest

from roadfront import InputError
from roadfront.routing.plans.files import read_fleet, read_routes, read_shipments


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return save


def test_a_fleet_as_a_spreadsheet_saves_it(saved):
    text = (
        "Name;Depot;Count;Capacity (kg);Capacity (crates);Max duration (h);Cost per km;Open;Plate\n"
        "Van;007;2;900;14;7,5;0,30;yes;AB 1\nBike;;;80;;;;;\n"
    )
    vehicles, warnings, lines = read_fleet(saved(text))
    van = {"name": "Van", "depot": "007", "count": 2, "capacity": {"kg": 900, "crates": 14}}
    assert vehicles == [
        van | {"max_duration": "7.5 h", "cost_per_km": 0.3, "open": True},
        {"name": "Bike", "capacity": {"kg": 80}},
    ]
    assert (lines, "'Plate'" in warnings[0]) == ([2, 3], True)


@pytest.mark.parametrize("text", ['[{"count": 2}]', '{"vehicles": [{"count": 2}]}', "count\n2\n"])
def test_other_forms_of_a_fleet(saved, text):
    assert read_fleet(saved(text)).records == [{"count": 2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "header"),
        ("name,count\nVan,2\nTotal,2\n", "totals"),
        ('{"vehicles": 3}', "list"),
    ],
)
def test_a_file_that_is_no_fleet(saved, text, words):
    with pytest.raises(InputError, match=words):
        read_fleet(saved(text))


def test_shipments(saved):
    found = read_shipments(saved("Pickup,Delivery,Amount\nfarm,007,2.5\n")).records
    assert found == [{"pickup": "farm", "delivery": "007", "amount": 2.5}]


def test_routes_from_a_sheet_find_their_vehicles_by_name(saved):
    text = "route,vehicle,stop\n1,Van 2,a\n2,Bike,'=b\n1,,c\n,,left out\n"
    found = read_routes(saved(text), [{"name": "Bike"}, {"name": "Van"}]).records
    assert found == [{"vehicle": 1, "stops": ["a", "c"]}, {"vehicle": 0, "stops": ["=b"]}]
    with pytest.raises(InputError, match="Line 2"):
        read_routes(saved(text), [{"name": "Bike"}, {}])
