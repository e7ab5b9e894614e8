"""The package as users get it: a wheel, a git URL, and the container files."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from datetime import time
from pathlib import Path

import polars as pl
import pytest
import yaml

from roadfront.service.settings import Settings
from tests.support.service import ROADFRONT, Service, clean_environment, until

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr


def copy_as_the_image_does(folder):
    for names in re.findall(r"^COPY (.+) /src\S*$", DOCKERFILE, re.MULTILINE):
        for name in names.split():
            if (ROOT / name).is_dir():
                shutil.copytree(
                    ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
                )
            else:
                shutil.copy(ROOT / name, folder)


@pytest.mark.parametrize("origin", ["wheel", "git URL"])
def test_an_installed_copy_runs_the_example_beside_a_user_s_own_packages(origin, tmp_path, program):
    source, home, project = tmp_path / "source", tmp_path / "venv", tmp_path / "project"
    source.mkdir()
    copy_as_the_image_does(source)
    if origin == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=source)
        [package] = (source / "dist").iterdir()
    else:
        git = [
            program("git"),
            "-C",
            source,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
        ]
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
            run(*git, *arguments)
        package = f"git+{source.as_uri()}"

    # The new environment borrows this one's dependencies, so nothing is downloaded.
    venv.create(home)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(home / "bin" / "python", "-m", "pip", "install", *offline, package, cwd=tmp_path)
    shutil.rmtree(source)

    for name in ("app", "worker"):
        (project / name).mkdir(parents=True)
        (project / name / "__init__.py").write_text("raise SystemExit('the wrong package')")
    command = [home / "bin" / "roadfront", "serve", "--example"]
    with Service(workers=1, command=command, cwd=project) as service:
        until(lambda: "keeps every time window" in service.log())
        assert service.api().cmdline()[0].startswith(str(home))
        for path in ("/", "/docs", "/static/main.js", "/static/vendor/swagger-ui/LICENSE"):
            assert service.http.get(path).status_code == 200
        service.upload(gzip.compress(b"source,target,time\n1,2,3\n"))  # read by a child process
    if origin == "wheel":
        plan_from_a_spreadsheet(home / "bin" / "roadfront", project)


def plan_from_a_spreadsheet(roadfront, folder):
    """Plan in Liechtenstein where the public data is at hand, and else in the village."""
    roads, stops = ROOT / "examples" / "village.osm", ROOT / "examples" / "customers.csv"
    if shared := os.environ.get("ROADFRONT_DATA"):
        roads = Path(shared, "data", "osm", "liechtenstein-latest.osm.pbf")
        stops = Path(shared, "cases", "peers", "liechtenstein.csv")
    places = pl.read_csv(stops).head(12).select("id", "lon", "lat")
    places.with_columns(earliest=time(8), latest=time(17)).write_excel(folder / "customers.xlsx")
    options = ["--terminals", "customers.xlsx", "--vehicles", 8, "-o", "routes.xlsx"]
    run(roadfront, "plan", roads, *options, cwd=folder, env=clean_environment())
    visits = pl.read_excel(folder / "routes.xlsx", columns=["route", "stop"]).drop_nulls()
    assert set(visits["stop"]) == set(places["id"])


def test_the_compose_file_s_commands_work_together(redis_server):
    assert "ports" not in COMPOSE["redis"]
    assert " ".join(COMPOSE["redis"]["command"][3:-2]) in " ".join(redis_server.process.args)
    assert re.search(r"^USER roadfront$", DOCKERFILE, re.MULTILINE)
    api = [ROADFRONT, *COMPOSE["api"]["command"]]
    with Service(workers=0, server=redis_server, command=api, api_keys="") as service:
        environment = clean_environment(redis_url=redis_server.url, workers=1)
        with subprocess.Popen(
            [ROADFRONT, *COMPOSE["worker"]["command"]], env=environment
        ) as worker:
            try:
                assert service.get(service.run_example()).json()["edges"]
            finally:
                worker.terminate()
        check = json.loads(re.search(r"^ +CMD (\[.*\])$", DOCKERFILE, re.MULTILINE)[1])
        run(sys.executable, *check[1:], env=service.environment)


def test_compose_passes_every_setting_on():
    names = {f"ROADFRONT_{name.upper()}" for name in Settings.model_fields}
    unused = {"ROADFRONT_DATA_DIR", "ROADFRONT_REPAIR", "ROADFRONT_MAX_CACHE_BYTES"}
    elsewhere = re.findall(r"ROADFRONT_\w+", str([COMPOSE["proxy"], COMPOSE["redis"]]))
    for role in ("api", "worker"):
        assert {*COMPOSE[role]["environment"], *elsewhere} == names - unused
        assert "ports" not in COMPOSE[role]
    assert COMPOSE["redis"]["command"][-2] == "--maxmemory"
