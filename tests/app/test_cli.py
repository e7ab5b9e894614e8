import csv
import json
import signal
import stat
import subprocess
from functools import partial

import psutil
import pytest

from app.cli import commands
from tests.support.http import let_finish, long_job
from tests.support.service import ROADFRONT, Service, clean_environment, free_port, is_gone, until
from tests.support.terminals import ISLAND, LATE_ISLAND_STOPS

EDGES = "source,target,distance,time\n1,2,10,30\n1,2,30,10\n2,1,5,5\n"


def roadfront(*arguments, cwd=None, **settings):
    command = [ROADFRONT, *map(str, arguments)]
    environment = clean_environment(**settings)
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=300, check=False
    )


@pytest.fixture(params=["here", "through the service"])
def from_files(request, tmp_path, monkeypatch, capsys):
    """Runs a command in this process, which has the kernels loaded already."""
    (tmp_path / "roads.csv").write_text(EDGES)
    remote = ["--url", request.getfixturevalue("service").url] if request.param != "here" else []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", clean_environment())
    monkeypatch.setattr(commands, "start_logging", lambda _: None)

    def run(command, terminals, *options):
        (tmp_path / "stops.csv").write_text(terminals)
        arguments = [command, "roads.csv", "--terminals", "stops.csv", *map(str, options), *remote]
        monkeypatch.setattr("sys.argv", ["roadfront", *arguments])
        with pytest.raises(SystemExit) as exited:
            commands.main()
        (out, err), code = capsys.readouterr(), exited.value.code
        if isinstance(code, str):  # Python prints such a code, and exits with 1
            err, code = err + code, 1
        return subprocess.CompletedProcess(arguments, code, out, err)

    return run


@pytest.fixture
def build(from_files):
    return partial(from_files, "build")


def test_plan_writes_a_sheet_and_says_what_it_left_out(from_files, tmp_path):
    stops = "id,node,latest,demand\nshop,2,08:25,1\npiano,2,,9\nyard,1,,\n"
    options = ["--depot", "yard", "--vehicles", 2, "--capacity", 5, "--time-limit", 0.2]
    options += ["--earliest", "08:00", "--units", "distance:km,time:min"]
    done = from_files("plan", stops, *options, "-o", "routes.csv")
    assert done.returncode == 0, done.stderr
    assert "Planned 1 of 2 stops on 1 route: 35 km and 15 min of driving." in done.stdout
    assert "piano (capacity)" in done.stdout
    with (tmp_path / "routes.csv").open(newline="", encoding="utf-8-sig") as file:
        rows = [(row["stop"], row["arrival"]) for row in csv.DictReader(file)]
    assert rows == [("yard", ""), ("shop", "08:10"), ("yard", "08:15"), ("piano", "")]


def test_plan_takes_a_fleet_and_times_its_own_sheet_again(from_files, tmp_path):
    stops = "id,node,earliest,latest,demand\nyard,1,,,\na,2,,08:30,2\nb,2,10:00,,2\nlost,9,,,1\n"
    (tmp_path / "fleet.csv").write_text("name,capacity,count\nBike,1,\nVan,4,2\n")
    options = ["--depot", "yard", "--fleet", "fleet.csv", "--units", "distance:km,time:min"]
    done = from_files("plan", stops, *options, "--time-limit", 0.2, "-o", "routes.xlsx")
    assert "lost (no_place)" in done.stdout
    assert "wait for 90 min" in done.stdout
    assert "missing" not in done.stderr
    options += ["--cost-per-hour", 60, "--routes", "routes.xlsx", "--time-limit", 0, "--paths"]
    done = from_files("plan", stops, *options, "-o", "plan.json")
    assert "Route 1 (Van): 2 stops, 35 km and 15 min, load 4, duty 105 min" in done.stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert (plan["cost"], plan["routes"][0]["legs"][0]["path"]) == (105, [1, 2])


def test_plan_names_the_line_of_a_bad_demand_or_vehicle(from_files, tmp_path):
    stops, out = "id,node,demand\nyard,1,\na,2,2\nb,2,-2\n", ["-o", "plan.csv"]
    assert (
        "Line 4: Terminal 'b'"
        in from_files("plan", stops, "--vehicles", 1, "--capacity", 3, *out).stderr
    )
    (tmp_path / "fleet.csv").write_text("name,count\nVan,1\nBike,some\n")
    refusal = from_files("plan", stops, "--fleet", "fleet.csv", *out).stderr
    assert "Line 3 of fleet.csv has" in refusal
    assert "'some'" in refusal
    assert "--vehicles" in from_files("plan", stops, *out).stderr


def test_build_writes_the_format_that_the_name_ends_in(build, tmp_path):
    done = build("id,node,phone\n007,1,555\nb,2,556\n", "-o", "out.csv", "--paths")
    assert done.returncode == 0, done.stderr
    assert "phone" in done.stderr
    with (tmp_path / "out.csv").open(newline="") as file:
        rows = [
            (row["source"], row["distance"], json.loads(row["path"]))
            for row in csv.DictReader(file)
        ]
    assert rows == [("007", "10", [1, 2]), ("007", "30", [1, 2]), ("b", "5", [2, 1])]


def test_build_takes_the_readers_options(build, tmp_path):
    options = ["--prices", "distance:0.5", "--objectives", "cost,time", "--undirected"]
    options += ["--profile", "truck", "--avoid", "toll", "--driving-side", "left"]
    done = build("node\n1\n2\n", "-o", "out.json", *options)
    assert "not an OSM file: 'profile', 'avoid'" in done.stderr
    edges = json.loads((tmp_path / "out.json").read_text())["edges"]
    assert [(edge["cost"], edge["time"]) for edge in edges] == [(2.5, 5), (2.5, 5)]


def test_build_makes_smaller_multigraphs_and_shows_contraction(build, tmp_path):
    (tmp_path / "roads.csv").write_text(f"{EDGES}1,2,11,20\n")

    def run(*options):
        done = build("node\n1\n2\n", "-o", "out.json", *options)
        edges = json.loads((tmp_path / "out.json").read_text())["edges"]
        return [edge["distance"] for edge in edges if edge["source"] == 1], done

    assert run("--keep", "extremes")[0] == [10, 30]
    distances, done = run("--tolerance", "0.5", "--algorithm", "sweep")
    assert distances == [11, 30]
    assert "--url" in done.args or "Contracting" in done.stderr  # a service may be done unseen


def test_build_names_a_bad_terminal_s_line_and_keeps_the_earlier_result(build, tmp_path):
    (tmp_path / "out.json").write_text("earlier")
    done = build("id,node\na,1\n\nb,9\n", "-o", "out.json")
    assert (done.returncode, (tmp_path / "out.json").read_text()) == (1, "earlier")
    assert "Error: Line 4: Terminal 'b'" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["build", "none.csv", "--terminals", "none.csv", "-o", "out.json"], {}, "none.csv"),
        (["build", "a.csv", "--terminals", "b.csv", "-o", "b.csv"], {}, "one of the input files"),
        (["plan", "a.csv", "--terminals", "b.csv", "--vehicles", 1, "-o", "b.xls"], {}, "xlsx"),
        (["worker"], {}, "--redis-url"),
        (["serve"], {"max_labels": "many"}, "ROADFRONT_MAX_LABELS"),
        (["serve", "--redis-url", "localhost"], {}, "ROADFRONT_REDIS_URL"),
    ],
)
@pytest.mark.slow
def test_a_mistake_is_one_message(tmp_path, arguments, settings, words):
    done = roadfront(*arguments, cwd=tmp_path, **settings)
    assert done.returncode == 1
    assert words in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_a_folder_or_port_in_use_is_refused(service, tmp_path):
    second = roadfront("serve", "--data-dir", service.folder / "data", "--port", free_port())
    assert (second.returncode, "in use by another" in second.stderr) == (1, True)
    third = roadfront("serve", "--data-dir", tmp_path, "--port", service.port)
    assert (third.returncode, "--port" in third.stderr) == (1, True)
    service.run_example()


def test_the_embedded_valkey_is_private(service):
    assert stat.S_IMODE((service.folder / "data" / "valkey").stat().st_mode) == 0o700
    assert service.redis.config_get("port") == {"port": "0"}


@pytest.mark.slow
def test_ctrl_c_leaves_no_process_and_loses_nothing():
    with Service(host="0.0.0.0") as service:
        assert "NO API KEYS" in service.log()
        finished, running, family = service.run_example(), long_job(service), service.family()
        expected = service.get(finished).json()
        service.stop()
        assert service.process.returncode == 0
        assert len(family) >= 8  # with the API's parent process, and one or more of its children
        assert all(map(is_gone, family))
        assert "Traceback" not in service.log()

        service.start()
        service.wait_until_ready()
        assert service.get(finished).json() == expected
        done = service.job(running)["progress"]["done"]
        let_finish(service, running)
        until(lambda: service.job(running)["progress"]["done"] > done > 0)


@pytest.mark.slow
def test_a_worker_joins_through_redis_alone(redis_server, tmp_path):
    with Service(workers=0, server=redis_server) as service:
        job = service.submit(network="example", terminals=[{"node": 1}, {"node": 50}])
        command = [ROADFRONT, "worker", "--redis-url", redis_server.url, "--workers", "1"]
        with subprocess.Popen(command, cwd=tmp_path, env=clean_environment()) as worker:
            try:
                assert service.get(service.wait(job, 400)).json()["edges"]
                processes = psutil.Process(worker.pid).children()
            finally:
                worker.send_signal(signal.SIGTERM)
        assert (worker.returncode, [is_gone(process) for process in processes]) == (0, [True] * 2)
        assert service.http.get("/readyz").status_code == 503
        assert not list(tmp_path.iterdir())


def test_build_tells_of_roads_passed_over_and_of_missing_pairs(build, tmp_path):
    assert "No pair is missing." in build("node\n1\n2\n", "-o", "out.json").stderr
    (tmp_path / "roads.csv").write_text(ISLAND)
    done = build(LATE_ISLAND_STOPS, "-o", "out.json")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("'<b>pier</b>' was moved 334 m") == 1
    assert "Warning: 1 of 2 pairs is missing: 1 because no path arrives" in done.stderr
    assert "No pair is missing." not in done.stderr


def test_build_takes_a_curve_and_a_departure(from_files, tmp_path):
    options = "--congestion", "08:00=2,09:00=1", "--departure", "08:30", "-o", "out.json"
    from_files("build", "node\n1\n2\n", *options)
    edges = json.loads((tmp_path / "out.json").read_text())["edges"]
    assert [edge["time"] for edge in edges] == [60, 20, 10]
