from tests.support.samples import packed, warned
from tests.support.terminals import read, refusal

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Café</name><Point><coordinates> 9.5,47.1,0 </coordinates></Point>
<ExtendedData><Data name="latest"><value>10:00</value></Data></ExtendedData></Placemark>
<Placemark><name>Way</name><LineString><coordinates>9,47 9,48</coordinates></LineString></Placemark>
</Folder></Document></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1">
<wpt lat="47.1" lon="9.5"><name>Café</name><desc>Ring twice</desc></wpt></gpx>"""


def test_kml_and_kmz():
    for content in (KML, packed({"doc.kml": KML, "files/pin.png": b"\x89PNG\0"})):
        file = read(content)
        [stop] = file.terminals
        assert (stop.id, stop.lon, stop.lat, stop.latest) == ("Café", 9.5, 47.1, "10:00")
        assert warned(file, "1 placemark")


def test_the_waypoints_of_gpx_or_else_the_points_of_its_route():
    route = GPX.replace("<wpt", "<rte><rtept").replace("</wpt>", "</rtept></rte>")
    for content in (GPX, route):
        [stop] = read(content).terminals
        assert (stop.id, stop.lat, stop.details) == ("Café", 47.1, {"description": "Ring twice"})


def test_broken_xml_and_entities_are_refused():
    for content in (KML[:-20], '<!DOCTYPE gpx [<!ENTITY a "b">]>' + GPX):
        assert "XML" in refusal(content).detail
