"""Earlier releases, run from the repository's history."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.support.service import Service

ROOT = Path(__file__).parents[2]


def earlier_service(commit, folder, git="git", **settings):
    """Unpack a release into a folder, and start its service."""
    archive = subprocess.run(
        [git, "-C", ROOT, "archive", commit, "app", "roadfront", "worker"],
        capture_output=True,
        check=False,
    )
    if archive.returncode:
        pytest.skip(f"this copy lacks the history of {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    program = "from app.cli.commands import main; main()"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder))
        return Service(command=[sys.executable, "-P", "-c", program, "serve"], **settings)
