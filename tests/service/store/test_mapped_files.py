import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from roadfront import Client, compute_multigraph, read_network
from roadfront.compiling import cache_folder
from roadfront.service.store import mapped_files
from roadfront.service.store.mapped_files import MappedFiles
from tests.support.http import noisy_grid
from tests.support.requests import request_processes
from tests.support.service import ROADFRONT, Service, clean_environment, until

STOPS = [{"id": "a", "lon": 0.0015, "lat": 0.002}, {"id": "b", "node": 707}]


@pytest.fixture(scope="module")
def grid():
    nodes = [{"id": n, "lon": n % 100 / 1e3, "lat": n // 100 / 1e3} for n in range(10**4)]
    return noisy_grid(100) | {"nodes": nodes}


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def flip(path):
    with path.open("r+b") as file:
        file.write(bytes(255 - each for each in path.read_bytes()[:64]))


def values_in(folder):
    return [path for path in folder.rglob("*") if path.is_file() and not path.suffix]


@pytest.mark.parametrize("damage", [halve, flip, lambda path: path.write_bytes(b"")])
def test_a_value_is_built_once_and_again_only_if_it_is_damaged(tmp_path, damage, monkeypatch):
    folder, whole, built = tmp_path / "indexes" / "town", np.zeros(1), []

    def build():
        built.append(1)
        return {"all": np.arange(9), "some": np.arange(9)[::2], "none": np.empty(0), "of": whole}

    def shared(files=None):
        (files := files or MappedFiles(folder)).whole = lambda: whole
        return files.share("key", build)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(shared, [None] * 4))
    monkeypatch.setattr(mapped_files, "_boot", lambda: "another boot")
    value = shared(files := MappedFiles(folder))
    assert (len(built), value["of"] is whole, value["some"].tolist()) == (1, True, [0, 2, 4, 6, 8])
    assert (value["all"].flags.writeable, value["all"].flags.owndata) == (True, False)
    assert files.is_intact()
    del value
    damage(*values_in(folder))
    assert not files.is_intact()
    assert (shared()["all"].sum(), len(built)) == (36, 2)


def test_only_the_last_passing_values_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(mapped_files, "_MOST_PASSING", 3)
    files = MappedFiles(tmp_path / "town")
    files.share("lasting", list)
    for key in range(8):
        files.share(key, list, is_passing=True)
    assert len(values_in(tmp_path)) == 4
    assert files.has("lasting")


def test_a_folder_that_cannot_be_trusted_costs_only_the_sharing(tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "indexes").symlink_to(tmp_path / "other")
    assert MappedFiles(tmp_path / "indexes" / "town").share("key", lambda: 2) == 2
    assert not list((tmp_path / "other").iterdir())


@pytest.mark.slow
def test_the_service_shares_indexes_keeps_them_mends_them_and_deletes_them(grid):
    def mapped(processes):
        paths = (each.path for process in processes for each in process.memory_maps())
        return {path for path in paths if str(folder) in path}

    def run(algorithm="auto"):
        job = service.run(network=network, terminals=STOPS, algorithm=algorithm)
        assert service.get(job).json()["edges"] == expected
        assert service.get(job, format="geojson").json()["features"]

    expected, reports = compute_multigraph(read_network(grid), STOPS).edges(), []
    with Service(workers=1) as service, Client(service.url) as client:
        folder = service.data_dir / "indexes"
        network = client.upload(grid, progress=lambda *each: reports.append(each))["id"]
        assert reports[-1][0] == reports[-1][1] > len(json.dumps(grid))
        for algorithm in ("mda", "sweep"):
            run(algorithm)
        for endpoint, more in (("pareto", {}), ("constrained", {"minimize": "time"})):
            query = service.run(
                f"/v1/{endpoint}-paths", network=network, source=0, target=7, **more
            )
            assert service.get(query).json()["paths"]
        assert len(mapped(request_processes(service)) & mapped(service.worker_processes())) >= 3
        assert "Compiling" not in service.log()

        before = {path: path.stat().st_mtime_ns for path in values_in(folder)}
        service.stop()
        service.start()
        service.wait_until_ready()
        run()
        assert {path: path.stat().st_mtime_ns for path in values_in(folder)} == before
        for damage in (halve, flip):
            for path in values_in(folder):
                damage(path)
            run()

        for job in service.http.get("/v1/jobs").json()["jobs"]:
            service.http.delete(f"/v1/jobs/{job['id']}")
        assert service.http.delete(f"/v1/networks/{network}").is_success
        assert not values_in(folder)
        until(lambda: not mapped(service.family()))


@pytest.mark.slow
def test_a_command_keeps_what_it_read_and_built_within_a_bound(grid, tmp_path, monkeypatch):
    def build(**settings):
        arguments = "build roads.json --terminals stops.json --out out.json --algorithm sweep"
        environment = clean_environment(**settings)
        subprocess.run([ROADFRONT, *arguments.split()], cwd=tmp_path, env=environment, check=True)
        return json.loads((tmp_path / "out.json").read_text())["edges"]

    def kept():
        return {path: path.stat().st_mtime_ns for path in values_in(cache / "networks")}

    (cache := tmp_path / "cache").mkdir()
    for entry in cache_folder.writable(Path()).glob("*-numba-*"):
        (cache / entry.name).symlink_to(entry)
    monkeypatch.setenv("ROADFRONT_CACHE_DIR", str(cache))
    (tmp_path / "roads.json").write_text(json.dumps(grid))
    (tmp_path / "stops.json").write_text(json.dumps(STOPS))
    first, before = build(), kept()
    assert (build(), kept()) == (first, before)
    assert len(before) > 5

    slower = [edge | {"time": 2 * edge["time"]} for edge in grid["edges"]]
    (tmp_path / "roads.json").write_text(json.dumps(grid | {"edges": slower}))
    assert build(max_cache_bytes=1)[0]["time"] == 2 * first[0]["time"]
    assert not kept().keys() & before.keys()
