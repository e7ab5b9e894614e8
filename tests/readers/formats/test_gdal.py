"""No file may lead GDAL or PROJ to another path or to a URL."""

import socket

import pytest

from roadfront import InputError, read_network
from tests.support.layers import altered, write_layer
from tests.support.samples import packed, read, refusal, upload


@pytest.fixture
def url(monkeypatch):
    """Yield the address of a listener, and fail if anything has connected to it."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/roads.gpkg"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.fixture(params=["path", "url"])
def elsewhere(request, tmp_path, url):
    secret = write_layer(tmp_path / "secret.gpkg", layer="roads")
    return str(secret) if request.param == "path" else f"/vsicurl/{url}"


@pytest.mark.parametrize("start", [b"", b"fgb\3fgb\1", b"SQLite format 3\0", b"\0\0\x27\x0a"])
def test_a_virtual_file_is_not_followed(elsewhere, start):
    vrt = (
        f'<OGRVRTDataSource><OGRVRTLayer name="roads"><SrcDataSource>{elsewhere}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    for name in ("roads.vrt", "roads.gpkg", "roads.shp"):
        with pytest.raises(InputError):
            read_network(upload(start + vrt.encode(), name))


def test_names_are_never_opened(tmp_path, url):
    content = write_layer(tmp_path / "roads.fgb").read_bytes()
    assert read_network(upload(content, f"/vsicurl/{url}")).edge_count == 3
    assert read(packed({f"../vsicurl/{url}": content})).edge_count == 3


@pytest.mark.parametrize(
    ("kind", "sql"),
    [
        ("table", "CREATE VIRTUAL TABLE roads USING VirtualOGR(''{}'')"),
        ("view", "CREATE VIEW roads AS SELECT *, ogr_datasource_load_layers(''{}'') FROM old"),
    ],
)
def test_views_and_virtual_tables_are_not_run(tmp_path, elsewhere, kind, sql):
    path = altered(
        write_layer(tmp_path / "roads.gpkg"),
        "ALTER TABLE roads RENAME TO old; INSERT INTO sqlite_master "
        f"VALUES ('{kind}', 'roads', 'roads', 0, '{sql.format(elsewhere)}')",
    )
    with pytest.raises(InputError):
        read_network(path)


def test_a_system_names_no_file(tmp_path, url):
    (init := tmp_path / "init").write_text("<1> +proj=utm +zone=32 +datum=WGS84 <>")
    for definition in (f"+init={init}:1", f"+proj=longlat +ellps=GRS80 +nadgrids={url}", url):
        assert "not known" in refusal("source,target\n1,2\n", crs=definition).detail
        path = write_layer(tmp_path / "roads.shp", crs="EPSG:32632")
        path.with_suffix(".prj").write_text(definition)
        with pytest.raises(InputError):
            read_network(path)
        (path := tmp_path / "roads.gpkg").unlink(missing_ok=True)
        altered(
            write_layer(path, crs="EPSG:32632"),
            f"UPDATE gpkg_spatial_ref_sys SET definition = '{definition}', organization = '{url}'",
        )
        with pytest.raises(InputError, match="coordinates are not WGS84"):
            read_network(path)
