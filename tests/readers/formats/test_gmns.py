import pytest

from roadfront import pareto_paths
from tests.support.samples import edges_of, read, refusal, warned

LINKS = """link_id,from_node_id,to_node_id,directed,length,free_speed
1,a,b,true,1,60
2,b,c,true,1,60
3,b,d,true,1,60
4,d,c,true,1,60
5,c,b,true,1,60
"""
CONFIG = "dataset_name,long_length,speed\nx,km,kph\n"
MOVEMENTS = "mvmt_id,node_id,ib_link_id,ob_link_id,penalty\n1,b,1,3,20\n2,b,1,3,15\n"


def test_a_link_with_movements_goes_on_by_those_alone():
    network = read(LINKS, CONFIG, MOVEMENTS)
    [path] = pareto_paths(network, "a", "c").paths
    assert (path.nodes, path.totals["time"]) == (list("abdc"), 195)
    assert pareto_paths(network, "c", "d").paths[0].totals["time"] == 120
    assert warned(network, "bans 1 turn")


def test_a_bad_penalty_names_its_line():
    assert refusal(LINKS, CONFIG, MOVEMENTS.replace("15", "-1")).errors[0]["line"] == 3


def test_a_blank_length_is_measured_along_its_line_in_geometry_csv():
    links = "link_id,from_node_id,to_node_id,directed,length,geometry_id\n1,a,b,true,,g\n"
    lines = 'geometry_id,geometry\ng,"LINESTRING (0 0, 0.01 0, 0.01 0.01)"\n'
    [(*_, length)] = edges_of(read(links, lines, CONFIG), "distance")
    assert length * (1000 if length < 10 else 1) == pytest.approx(2223.9, abs=0.1)
