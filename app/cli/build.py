"""`roadfront build`: files in, multigraph out."""

import sys
from typing import Any

from app.cli.pipeline import Pipeline
from roadfront.client import Client
from roadfront.saving import format_of


def build_multigraph(pipeline: Pipeline, shown: dict[str, Any]) -> None:
    """Compute and save, in this process or through the service at the pipeline's URL.

    `shown` has the download's `paths` and any `attributes`.
    """
    format_of(pipeline.out)
    file = pipeline.start()
    if pipeline.url:
        with Client(pipeline.url, api_key=pipeline.api_key) as client:
            job = pipeline.compute_through(client, pipeline.upload(client)["id"], file)
            client.download(job, pipeline.out, **shown)
        missing = job.get("missing")
    else:
        multigraph = pipeline.compute(pipeline.read(), file)
        multigraph.save(pipeline.out, **shown)
        missing = multigraph.missing
    if missing and not any(missing.values()):  # otherwise a warning has counted them
        print("No pair is missing.", file=sys.stderr)
    print(
        f"Wrote the multigraph of {len(file.terminals):,} terminals to {pipeline.out}.",
        file=sys.stderr,
    )
