from roadfront import compute_multigraph
from tests.support.samples import edges_of, packed, read, refusal, warned

NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4\t\t
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ Tail Head
<END OF METADATA>

~ \tTail\tHead\tCapacity (veh/h)\tLength (ft)\tFree Flow Time (min)\tB\tPower\t;
\t1\t4\t900\t70\t7\t0.15\t4\t;
\t4\t2\t900\t80\t8.5\t0.15\t4;
  1 3 900 1 1 1.5E-01 4 ;
\t3\t2\t900\t1\t1\t0.15\t4\t;
"""
NODES = "Node\tX\tY\t;\n" + "".join(f"{n}\t-96.7{n}\t43.6\t;\n" for n in range(1, 5))


def test_no_path_passes_through_a_zone():
    network = read(NET)
    assert network.units == {"distance": "ft", "time": "min"}
    edges = compute_multigraph(network, [{"node": 1}, {"node": 2}]).edges()
    assert [(edge["distance"], edge["time"]) for edge in edges] == [(150, 15.5)]
    edges = compute_multigraph(read(NET.replace("NODE> 4", "NODE> 1")), [{"node": 1}, {"node": 2}])
    assert edges.edges()[0]["distance"] == 2


def test_a_folder_with_nodes_and_trips():
    trips = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2 : 5.0;\n"
    network = read(packed({"a_net.tntp": NET, "a_node.tntp": NODES, "a_trips.tntp": trips}))
    assert network.coordinates[0].tolist() == [-96.71, 43.6]
    assert edges_of(network, "capacity")[0] == (1, 4, 900)
    assert warned(network, "'a_trips.tntp'")
    assert "one net file" in refusal(trips).detail


def test_faults_name_their_line():
    assert "announces 5 links" in refusal(NET.replace("LINKS> 4", "LINKS> 5")).detail
    assert "Line 11" in refusal(NET.replace("900 1 1 1.5E-01 4", "")).detail
    assert "Line 9" in refusal(NET.replace("\t70\t", "\tfar\t")).detail


def test_an_infinite_time_closes_a_link_and_nodes_need_no_header():
    network = read(NET.replace("900 1 1 1.5", "900 1 inf 1.5"), NODES.partition("\n")[2])
    assert edges_of(network) == [(1, 4), (4, 2), (3, 2)]
    assert warned(network, "infinite time")
    assert network.coordinates[0].tolist() == [-96.71, 43.6]
