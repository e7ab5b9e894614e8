"""The files with which Roadfront is cloned and put behind a proxy."""

import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.support.service import free_port, until

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def test_a_clone_that_converts_line_ends_leaves_the_scripts_alone(program, tmp_path):
    git = [program("git"), "-c", "core.autocrlf=true", "-C", tmp_path]
    for name in (".gitattributes", "docker-start.sh"):
        shutil.copy(ROOT / name, tmp_path)
    for command in ("init -q", "add .", "checkout-index --all --prefix=clone/"):
        subprocess.run([*git, *command.split()], check=True)
    assert b"\r" not in (tmp_path / "clone" / "docker-start.sh").read_bytes()


def test_nginx_logs_no_token_while_the_api_is_away(program, tmp_path):
    port, log = free_port(), tmp_path / "errors"
    server = (ROOT / "nginx.conf").read_text().replace("listen 8000", f"listen 127.0.0.1:{port}")
    server = server.replace("api:8000", f"127.0.0.1:{free_port()}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; error_log {log}; events {{}}"
        f"http {{ {folders}\n{server} }}"
    )
    command = [program("nginx"), "-p", tmp_path, "-c", "nginx.conf", "-e", log]
    with subprocess.Popen(command) as nginx:
        try:
            until(lambda: httpx.get(f"http://127.0.0.1:{port}/readyz").status_code == 502)
            for prefix in ("", "/roads"):
                url = f"http://127.0.0.1:{port}{prefix}/osrm/secret/route/v1/car/0,0;1,1"
                assert httpx.get(url).status_code == 502
        finally:
            nginx.terminate()
    assert ("/readyz" in log.read_text(), "secret" in log.read_text()) == (True, False)
