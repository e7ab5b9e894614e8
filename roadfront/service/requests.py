"""A job's request, which for one of an earlier release follows from its spec."""

from typing import Any

from roadfront.network.ids import Ids
from roadfront.service.kinds import KINDS
from roadfront.service.store.encoding import decode_spec
from roadfront.service.store.jobs import Job
from roadfront.service.store.store import Store
from roadfront.terminals.model import Stop


def request_of(store: Store, job: Job) -> dict[str, Any]:
    """Return a body that starts the same job again."""
    if (given := store.jobs.request(job.id)) is not None:
        return given
    fields = store.jobs.spec(job.id)
    if job.kind == "multigraph":
        spec, node_ids = decode_spec(fields), store.networks.load(job.network).node_ids
        fields = {
            name: getattr(spec, name) for name in ("objectives", "algorithm", "tolerance", "keep")
        }
        fields["terminals"] = [_terminal(stop, node_ids) for stop in spec.terminals]
        fields |= {"departure": spec.departure, "skip_unplaced": bool(spec.unplaced) or None}
        for role, own in {"sources": spec.sources, "targets": spec.targets}.items():
            fields[role] = [spec.ids[at] for at in own] if len(own) < len(spec.stops) else None
    fields.pop("multigraph", None)
    names_network = not KINDS[job.kind].on_multigraph and job.kind != "prepare"
    fields |= {"network": job.network.id} if names_network else {}
    return {name: each for name, each in fields.items() if each is not None}


def _terminal(stop: Stop, node_ids: Ids) -> dict[str, Any]:
    shown = stop.describe(node_ids)
    point = stop.given_point or (stop.point if shown["node"] is None else None)
    place = {"lon": point[0], "lat": point[1]} if point else {"node": shown["node"]}
    return {
        n: each for n, each in shown.items() if n not in ("node", "lon", "lat", "snap_distance")
    } | place
