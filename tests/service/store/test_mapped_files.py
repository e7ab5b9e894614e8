import gc
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from roadfront import compute_multigraph, read_network
from roadfront.service.store.mapped_files import MappedFiles
from tests.support.http import noisy_grid
from tests.support.requests import request_processes
from tests.support.service import Service


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return MappedFiles()


def test_a_value_is_built_once_while_any_holds_it_and_then_deleted(files, tmp_path):
    whole, built = object(), []

    def build():
        built.append(1)
        return {"all": np.arange(9), "some": np.arange(9)[::2], "none": np.empty(0), "of": whole}

    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: MappedFiles().share("key", build, whole), range(4)))
    files.sweep()
    value = files.share("key", build, whole)
    assert (len(built), value["of"], value["some"].tolist()) == (1, whole, [0, 2, 4, 6, 8])
    assert value["all"].flags.writeable
    assert not value["all"].flags.owndata
    del value, values
    gc.collect()
    [path] = tmp_path.glob("*/*[!k]")
    path.write_bytes(bytes(path.stat().st_size))  # as after a power cut
    assert files.share("key", build, whole)["all"].sum() == 36
    gc.collect()
    files.sweep()
    assert not list(tmp_path.glob("*/*"))


def test_a_folder_that_cannot_be_trusted_costs_only_the_sharing(files, tmp_path):
    files.share("first", lambda: 1)
    [folder] = tmp_path.iterdir()
    folder.rename(tmp_path / "other")
    folder.symlink_to(tmp_path / "other")
    before = sorted(folder.iterdir())
    assert files.share("second", lambda: 2) == 2
    assert sorted(folder.iterdir()) == before


@pytest.mark.slow
def test_the_service_s_processes_map_the_same_network_and_hierarchy(tmp_path, monkeypatch):
    def mapped(process):
        return {each.path for each in process.memory_maps() if str(tmp_path) in each.path}

    grid = noisy_grid(100)
    grid["nodes"] = [{"id": n, "lon": n % 100 / 1e3, "lat": n // 100 / 1e3} for n in range(10**4)]
    stops = [{"id": "a", "lon": 0.0015, "lat": 0.002}, {"id": "b", "node": 707}]
    expected = compute_multigraph(read_network(grid), stops).edges()
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with Service(workers=1) as service:
        network = service.upload(grid)
        for algorithm in ("mda", "sweep"):
            job = service.run(network=network, terminals=stops, algorithm=algorithm)
            assert service.get(job).json()["edges"] == expected
            assert service.get(job, format="geojson").json()["features"]
        for endpoint, more in (("pareto", {}), ("constrained", {"minimize": "time"})):
            query = service.run(
                f"/v1/{endpoint}-paths", network=network, source=0, target=7, **more
            )
            assert service.get(query).json()["paths"]
        of_api = set().union(*map(mapped, request_processes(service)))
        of_workers = set().union(*map(mapped, service.worker_processes()))
        assert len(of_api & of_workers) >= 3
        assert "Compiling" not in service.log()
    assert not list(tmp_path.glob("*-networks/*"))
