"""Ways to read and place terminals on a network, and to look at what is refused."""

from dataclasses import replace

import pytest

from roadfront.errors import InputError
from roadfront.readers.read_network import read_network
from roadfront.terminals.files.read_terminals import read_terminals
from roadfront.terminals.placing import place_terminals
from tests.support.samples import upload


def read(content, **options):
    return read_terminals(upload(content, "stops"), **options)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return caught.value


def windows_of(terminals):
    """Return each terminal's windows in hours, as a network that counts in seconds has them."""
    at_node = [
        replace(each, id=at, node=1, lon=None, lat=None) for at, each in enumerate(terminals)
    ]
    return [
        [(opens / 3600, closes and closes / 3600) for opens, closes in stop.open_during]
        for stop in place_terminals(pair(time="s"), at_node)
    ]


def pair(**units):
    edges = [{"source": 1, "target": "b", "time": 1}]
    return read_network({"edges": edges}, units=units)


def place(network, lon, lat, **options):
    return place_terminals(network, [{"lon": lon, "lat": lat}], **options)[0]


def faults(network, terminals, **options):
    with pytest.raises(InputError) as caught:
        place_terminals(network, terminals, **options)
    return caught.value.errors


ISLAND = (
    "source,target,oneway,speed_kph,geometry\n"
    '1,2,no,10,"LINESTRING (0 0, 0.002 0, 0.004 0)"\n'
    '3,4,no,10,"LINESTRING (0 0.003, 0.002 0.003)"\n'
)
"""A road, and 334 m north of it a shorter one that does not join it."""
ISLAND_STOPS = [
    {"id": "depot", "lon": 0.004, "lat": 0},
    {"id": "<b>pier</b>", "lon": 0.001, "lat": 0.003},
]
LATE_ISLAND_STOPS = "id,lon,lat,latest\ndepot,0.004,0,\n<b>pier</b>,0.001,0.003,25\n"
"""The same as a file, with a window that no path meets."""
