"""Small files of every format, and ways to look at what was read."""

import io
import json
import re
import zipfile

import openpyxl
import osmium
import pytest

from roadfront.errors import InputError
from roadfront.network.weights import unscaled
from roadfront.readers.read_network import Upload, read_network

EDGES = """id,source,target,distance,time,toll,name
e1,007,Mühle,1200.5,95.25,0,Königstraße
e2,Mühle,3,340,30,1.5,"Main St, north"
e3,3,007,15000,600.125,0,Mill Lane
"""
NODES = "id,lon,lat\n007,9.5215,47.141\nMühle,9.53,47.145\n3,9.531,47.148\n"
TERMINALS = """id,lon,lat,earliest,latest,service_time,address
depot,9.5215,47.141,08:00,18:00,0,"Königstraße 1, Vaduz"
007,9.53,47.145,08:30,13:15,300.5,Mühle 2
Café,9.531,47.148,09:00,14:30,1200,North 5
"""
GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="x"/><key id="b" for="node" attr.name="y"/>
<key id="c" for="edge" attr.name="length"/><key id="d" for="edge" attr.name="osmid"/>
<key id="e" for="edge" attr.name="maxspeed"/><key id="f" for="edge" attr.name="highway"/>
<key id="g" for="edge" attr.name="geometry"/><key id="h" for="graph" attr.name="crs"/>
<key id="i" for="edge" attr.name="oneway"><default>False</default></key>
<graph edgedefault="directed">
<node id="1"><data key="a">9.5</data><data key="b">47.1</data></node>
<node id="2"><data key="a">9.51</data><data key="b">47.1</data></node>
<edge source="1" target="2" id="0"><data key="c">804.672</data><data key="d">[5, 6]</data>
<data key="e">['30 mph', '45 mph']</data><data key="f">primary</data>
<data key="g">LINESTRING (9.5 47.1, 9.505 47.101, 9.51 47.1)</data></edge>
<edge source="2" target="1" id="0"><data key="c">760</data><data key="d">7</data>
<data key="f">['living_street', 'service']</data></edge>
<data key="h">epsg:4326</data>
</graph></graphml>
"""
DIMACS = "c graph USA-road-d.XX\np sp 3 3\na 1 2 10\na 2 3 20\na 3 1 30\n"
DIMACS_POINTS = (
    "p aux sp co 3\nv 1 -77113500 38938710\nv 2 -77112500 38938410\nv 3 -77112500 38937000\n"
)


def upload(content, name=""):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return Upload(name, content.encode() if isinstance(content, str) else content)


def read(*contents, **options):
    return read_network(*map(upload, contents), **options)


def refusal(*contents, **options):
    with pytest.raises(InputError) as caught:
        read(*contents, **options)
    return caught.value


def edges_of(network, *attributes):
    """Return (source, target, values...) for each edge, in order."""
    columns = [network.node_ids.take(network.tail), network.node_ids.take(network.head)]
    for name in attributes:
        weights = network.weights[name]
        columns.append([unscaled(value, weights.decimals) for value in weights.values])
    return list(zip(*columns, strict=True))


def warned(read_result, words):
    return any(words in warning for warning in read_result.warnings)


def offered(warnings):
    """Return the options that some warnings tell a user to try."""
    offers = [each for each in warnings if re.search("If so|this guess|like a speed", each)]
    option = r"(codes|columns|units) to (.+?)(?= and (?:columns|units) to|\.$)"
    return dict(pair for offer in offers for pair in re.findall(option, offer))


def collection(*features, kind="LineString"):
    """Return GeoJSON from pairs of coordinates and properties."""
    return {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "properties": fields, "geometry": {"type": kind, "coordinates": at}}
            for at, fields in features
        ],
    }


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def osm(ways, restrictions=(), node_tags=None, absent=()):
    """Return OSM XML. Node ``10 * y + x`` lies on a grid of 0.001 degrees; ways count from 1."""

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    parts = [
        f'<node id="{node}" lon="{9 + abs(node) % 10 / 1000}" lat="{abs(node) // 10 / 1000}">'
        f"{tags((node_tags or {}).get(node, {}))}</node>"
        for node in sorted({node for nodes, _ in ways for node in nodes} - set(absent))
    ]
    for number, (nodes, pairs) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        parts.append(f'<way id="{number}">{refs}{tags({"highway": "residential"} | pairs)}</way>')
    for number, (before, via, after, pairs) in enumerate(restrictions, 1):
        parts.append(
            f'<relation id="{number}"><member type="way" ref="{before}" role="from"/>'
            f'<member type="node" ref="{via}" role="via"/>'
            f'<member type="way" ref="{after}" role="to"/>'
            f"{tags({'type': 'restriction'} | pairs)}</relation>"
        )
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(parts) + "\n</osm>\n"


def pbf(xml, folder, compression="zlib"):
    path = folder / f"{compression}.osm.pbf"
    target = osmium.io.File(str(path), f"pbf,pbf_compression={compression}")
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(xml.encode(), "osm")):
            writer.add(item)
    return path.read_bytes()


def packed(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()
