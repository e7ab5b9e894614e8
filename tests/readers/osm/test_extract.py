import gzip
import random
import tempfile

import pytest

from roadfront import InputError
from tests.support.samples import edges_of, osm, pbf, read, refusal, warned

ONE_WAY = {"oneway": "yes"}
FORK = osm(
    [([1, 2, 3], ONE_WAY), ([3, 4], ONE_WAY), ([3, 13], ONE_WAY)],
    [(1, 3, 3, {"restriction": "no_left_turn"})],
)


def summary(network):
    return sorted(edges_of(network, "distance")), len(network.banned_turns)


def test_order_and_repeats_do_not_matter(tmp_path):
    expected = summary(read(FORK))
    assert expected == ([(1, 3, 222.39), (3, 4, 111.2), (3, 13, 111.2)], 1)
    head, root, *body, end, _ = FORK.split("\n")
    for seed in range(5):
        xml = "\n".join([head, root, *random.Random(seed).sample(body * 2, 2 * len(body)), end])
        assert summary(read(xml)) == summary(read(pbf(xml, tmp_path))) == expected


@pytest.mark.parametrize("far", [2**53 + 1, 2**62, -7, -(2**53) - 1])
def test_ids_may_be_large_or_negative(far, tmp_path):
    xml = osm([([1, 2], ONE_WAY), ([2, -3, -4], ONE_WAY)], absent=[-4])
    xml = xml.replace('"2"', f'"{far}"')
    for content in (xml, pbf(xml, tmp_path)):
        network = read(content)
        assert edges_of(network, "distance") == [(1, far, 111.2), (far, -3, 111.2)]
        assert network.edge_ids.values.tolist() == [1, far]


@pytest.mark.parametrize("mark", ["action='delete'", 'action = "delete"', 'visible="false"'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_is_marked_as_deleted_is_left_out(mark, encoding):
    def without(element):
        xml = FORK.replace("></node>", "/>").replace(element, f'{element} user="a>b" {mark}')
        edges, bans = summary(read(xml.encode(encoding)))
        return [edge[:2] for edge in edges], bans

    assert without('<way id="2"') == ([(1, 3), (3, 13)], 1)
    assert without('<node id="4"') == ([(1, 3), (3, 13)], 1)
    assert without('<relation id="1"') == ([(1, 3), (3, 4), (3, 13)], 0)


def test_the_same_words_elsewhere_delete_nothing():
    xml = FORK.replace('<way id="2">', """<way id="2" action="modify" user="action='delete'">""")
    xml = xml.replace("</way>", '<tag k="action" v="delete"/><tag k="visible" v="false"/></way>')
    assert summary(read(xml)) == summary(read(FORK))


def test_the_remark_of_overpass_is_passed_on():
    remark = "<remark> runtime error: Query timed out in &quot;print&quot;. </remark></osm>"
    network = read(FORK.replace("</osm>", remark))
    assert warned(network, "cut short")
    assert warned(network, 'runtime error: Query timed out in "print".')
    assert not warned(read(FORK), "cut short")


def test_any_text_survives_in_a_tag():
    odd = "a, b=c %20% @ü\u2028路"
    network = read(osm([([1, 2], {"name": "x,oneway=yes Nn9", "maxspeed": odd})]))
    assert network.edge_count == 2
    assert warned(network, repr(odd))


@pytest.mark.parametrize("route", ["ferry", "shuttle_train"])
def test_a_crossing_is_a_way_too(route):
    xml = osm([([1, 2], {"route": route})]).replace('<tag k="highway" v="residential"/>', "")
    assert edges_of(read(xml)) == [(1, 2), (2, 1)]


def test_a_place_off_the_globe_is_named_and_no_file_is_left(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    read(FORK)
    assert "out of range" in refusal(FORK.replace('lat="0.001"', 'lat="95"')).detail
    assert not list(tmp_path.iterdir())


def test_a_tag_that_is_no_text_costs_only_its_bad_letters(tmp_path):
    content = pbf(osm([([1, 2], {"name": "Mill Lane"})]), tmp_path, "none")
    assert read(content.replace(b"Mill", b"M\xff\0l")).street(0).name == "M\ufffd\0l Lane"


@pytest.mark.parametrize("dense", ["true", "false"])
@pytest.mark.slow
def test_a_damaged_pbf_is_read_or_refused_and_never_worse(tmp_path, dense):
    content, rng, refused = (
        pbf(FORK, tmp_path, f"none,pbf_dense_nodes={dense}"),
        random.Random(1),
        0,
    )
    assert summary(read(content)) == summary(read(FORK))
    for _ in range(400):
        damaged = bytearray(content)
        for at in rng.sample(range(20, len(content)), rng.randint(1, 3)):
            damaged[at] = rng.choice([0, 127, 128, 255, rng.randrange(256)])
        try:
            read(bytes(damaged))
        except InputError:
            refused += 1
    assert 100 < refused < 400


def test_a_packed_pbf_is_read_as_it_streams(tmp_path):
    assert summary(read(gzip.compress(pbf(FORK, tmp_path)))) == summary(read(FORK))
