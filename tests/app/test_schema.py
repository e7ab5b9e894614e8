import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


def test_each_endpoint_s_example_runs_as_it_stands(service):
    schema = service.http.get("/openapi.json").json()
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            request, url = {}, path
            for parameter in operation.get("parameters", []):
                if parameter["required"]:
                    [sample] = parameter["examples"].values()
                    url = url.replace(f"{{{parameter['name']}}}", sample["value"])
            if "requestBody" in operation:
                media, body = next(iter(operation["requestBody"]["content"].items()))
                model = body["schema"].get("$ref", "").rpartition("/")[2]
                sample = (
                    body.get("example") or schema["components"]["schemas"][model]["examples"][0]
                )
                request = {"json" if media == "application/json" else "content": sample}
            reply = service.http.request(method, url, **request)
            assert reply.is_success, (method, url, reply.text)
            if reply.status_code == 202:
                assert service.wait(reply.json())["status"] == "succeeded"


def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(service, tmp_path):
    command = [
        str(Path(sys.executable).with_name("schemathesis")),
        "run",
        f"{service.url}/openapi.json",
    ]
    command += ["--checks", CHECKS, "--phases", "examples,coverage,fuzzing", "--seed", "1"]
    command += ["--max-examples", "10", "--suppress-health-check", "all", "--no-color"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-6000:]
    assert "Traceback" not in service.log()
