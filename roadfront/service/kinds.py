"""The kinds of job: how each is checked by the API, and answered by a worker.

A new kind is an entry in `KINDS`, a `JobRequest` that names it, and its endpoints. The API loads
this module too, so a library that only a worker needs is imported within the kind's `answer`.
"""

import dataclasses
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import orjson

from roadfront.errors import InputError
from roadfront.hierarchies import (
    check_objectives,
    check_room_to_contract,
    known_hierarchy,
    search_order,
    summit_of,
)
from roadfront.multigraph.spec import make_spec
from roadfront.multigraph.view import View
from roadfront.multigraph.warnings import request_warnings
from roadfront.network.model import Network
from roadfront.query.constrained import check_constrained, constrained_warnings, solve_constrained
from roadfront.query.pareto import check_pareto, solve_pareto
from roadfront.query.result import PathResult
from roadfront.readers.prices import price_warnings, priced
from roadfront.routing.plans.outputs.context import Context
from roadfront.routing.plans.outputs.older import completed
from roadfront.routing.plans.plan import run_plan
from roadfront.routing.plans.request import PlanRequest, check_plan
from roadfront.routing.plans.roads import PlanRoads
from roadfront.routing.pricing import Pricer, check_pricing
from roadfront.routing.pricing_checks import pricing_warnings
from roadfront.routing.trade_off import OBJECTIVES
from roadfront.search.base.budget import Budget
from roadfront.service.store.encoding import decode_spec, encode_spec, spec_format
from roadfront.service.store.errors import ConflictError, NotFoundError
from roadfront.service.store.formats import PLAIN_FORMAT, PRICES_FORMAT, RULES_FORMAT
from roadfront.service.store.jobs import Job
from roadfront.service.store.shelves import files_of
from roadfront.service.store.store import Store
from roadfront.terminals.placing import place_terminals

Json = dict[str, Any]


class Checked(NamedTuple):
    """A request that has passed, with the attributes that it gives to its `NewJob`."""

    spec: Json
    work_items: int = 1
    warnings: Sequence[str] = ()
    format: int = PLAIN_FORMAT


class Kind(NamedTuple):
    """A kind of job.

    Attributes:
        results: The path under which the API serves its results.
        check: Takes the store, what the job runs on, and the request's other fields. It raises
            for a request that cannot be answered.
        answer: Computes the result of a job with one work item from its spec. It is None for a
            multigraph, whose rows the workers share.
        on_multigraph: Whether it runs on a multigraph's `Job` rather than on a `Network`.
        needs_hierarchy: Whether the hierarchy of its spec's `objectives` is built before `answer`.
    """

    results: str
    check: Callable[[Store, Any, Json], Checked]
    answer: Callable[[Store, Job, Json, Budget], Json] | None
    on_multigraph: bool = False
    needs_hierarchy: bool = False


def _check_multigraph(store: Store, network: Network, fields: Json) -> Checked:
    options = dict(fields)
    placing = {
        name: options.pop(name)
        for name in ("terminals", "max_snap_distance", "skip_unplaced", "side", "timezone")
    }
    stops = place_terminals(network, **placing, limits=store.settings.limits)
    spec = make_spec(network, stops, **options)
    return Checked(encode_spec(spec), len(spec.sources), request_warnings(spec), spec_format(spec))


def _format_on(network: Network) -> int:
    return PLAIN_FORMAT if network.traffic is None else RULES_FORMAT


def _check_prepare(_: Store, network: Network, fields: Json) -> Checked:
    network, objectives = priced(network, fields["prices"]), fields["objectives"]
    check_objectives(network, objectives)
    check_room_to_contract(len(network.arcs.tail))
    spec = {"objectives": objectives} | ({"prices": dict(network.prices)} if network.prices else {})
    stored_as = PRICES_FORMAT if network.prices else PLAIN_FORMAT
    return Checked(spec, 1, price_warnings(network, objectives), stored_as)


def _answer_prepare(store: Store, job: Job, spec: Json, budget: Budget) -> Json:
    network = priced(store.networks.load(job.network), spec.get("prices"))
    hierarchy = known_hierarchy(network, spec["objectives"])
    assert hierarchy is not None
    if search_order(spec["objectives"]) == OBJECTIVES and files_of(network):
        summit_of(network, hierarchy, budget)  # for tables and routes
    nodes = len(hierarchy.rank)
    return {"network": job.network.id, **spec, "nodes": nodes, "core": nodes - hierarchy.core}


def _check_pareto(_: Store, network: Network, fields: Json) -> Checked:
    query = check_pareto(network, **fields)
    given = {name: each for name, each in fields.items() if each is not None}
    stored_as = PRICES_FORMAT if given.keys() & {"prices", "closed"} else _format_on(network)
    return Checked(given | {"objectives": query.objectives}, 1, query.warnings, stored_as)


def _answer_pareto(store: Store, job: Job, spec: Json, budget: Budget) -> Json:
    network = store.networks.load(job.network)
    query = check_pareto(network, **spec)
    network = priced(network, query.prices)
    if not query.closed:
        store.networks.attach_hierarchy(job.network, network, query.objectives)
    return _paths(solve_pareto(network, query, budget, known_hierarchy(network, query.objectives)))


def _check_constrained(_: Store, network: Network, fields: Json) -> Checked:
    check_constrained(network, **fields)
    return Checked(fields, 1, constrained_warnings(network), _format_on(network))


def _answer_constrained(store: Store, job: Job, spec: Json, budget: Budget) -> Json:
    network = store.networks.load(job.network)
    return _paths_and_bound(solve_constrained(network, check_constrained(network, **spec), budget))


def _check_pricing(store: Store, multigraph: Job, fields: Json) -> Checked:
    spec = decode_spec(store.jobs.spec(multigraph.id))
    check_pricing(spec, **fields)
    warnings = pricing_warnings(spec)
    return Checked(fields | {"multigraph": multigraph.id}, 1, warnings, multigraph.format)


def _answer_pricing(store: Store, job: Job, spec: Json, budget: Budget) -> Json:
    multigraph = store.multigraph(store.jobs.get(job.network.owner, spec["multigraph"]))
    pricer = Pricer(multigraph, spec["depot"], demands=spec["demands"], capacity=spec["capacity"])
    options = {name: spec[name] for name in ("max_paths", "algorithm", "time_limit")}
    result = pricer.solve_within(budget, spec["prizes"], below=spec.get("below"), **options)
    return _paths_and_bound(result) | {"tolerance": result.tolerance, "keep": result.keep}


def _plan_request(store: Store, multigraph: Job, fields: Json) -> PlanRequest:
    @cache
    def view_of(job_id: str) -> View:
        try:
            job = store.jobs.get(multigraph.network.owner, job_id)
        except NotFoundError as error:
            raise InputError(error.detail) from None
        if (job.kind, job.status) != ("multigraph", "succeeded"):
            raise InputError(f"Job {job.id} is not a multigraph that has succeeded.")
        return store.multigraph(job).view

    return check_plan(view_of(multigraph.id), lambda given: view_of(str(given)), **fields)


def _check_plan(store: Store, multigraph: Job, fields: Json) -> Checked:
    request = _plan_request(store, multigraph, fields)
    is_new = request.others or any(each.breaks for each in request.vehicles)
    stored_as = max(multigraph.format, PRICES_FORMAT if is_new else RULES_FORMAT)
    return Checked(fields | {"multigraph": multigraph.id}, 1, request.warnings, stored_as)


def _answer_plan(store: Store, job: Job, spec: Json, budget: Budget) -> Json:
    fields = dict(spec)
    request = _plan_request(
        store, store.jobs.get(job.network.owner, fields.pop("multigraph")), fields
    )
    plan, roads = run_plan(
        request, budget, lambda done, _: store.jobs.report(job.id, done), needs_roads=True
    )
    asked = [name for name in ("multigraph", "vehicles", "demands", "shipments") if spec.get(name)]
    context = Context.of([request.main, *request.others.values()], roads.described).as_json()
    return plan | {name: spec[name] for name in asked} | {"context": context}


def stored_plan(store: Store, job: Job) -> tuple[Json, Callable[[], Context]]:
    """Return the plan of a job that has succeeded, and a function that returns its context."""
    plan = completed(orjson.loads(store.answer(job)))
    stored = plan.pop("context", None)

    def context() -> Context:
        if stored:
            return Context.from_json(stored)
        try:
            multigraph = store.multigraph(store.jobs.get(job.network.owner, plan["multigraph"]))
        except NotFoundError:
            raise ConflictError(
                "This plan was stored without its stops and roads, and its multigraph has been "
                "deleted or has expired. The plan is still there as JSON."
            ) from None
        roads = PlanRoads(multigraph.view, {}, plan["routes"], Budget(store.settings.limits))
        return Context.of([multigraph.view], roads.described)

    return plan, context


def _paths(result: PathResult) -> Json:
    paths = [
        {field.name: getattr(path, field.name) for field in dataclasses.fields(path)}
        for path in result.paths
    ]
    warnings = {"warnings": result.warnings} if result.warnings else {}
    return {"status": result.status, "paths": paths, "stats": result.stats} | warnings


def _paths_and_bound(result: PathResult) -> Json:
    return _paths(result) | {"lower_bound": result.lower_bound}


KINDS = {
    "multigraph": Kind("/v1/multigraphs", _check_multigraph, None),
    "pareto_paths": Kind("/v1/pareto-paths", _check_pareto, _answer_pareto),
    "constrained_paths": Kind("/v1/constrained-paths", _check_constrained, _answer_constrained),
    "pricing": Kind("/v1/pricing", _check_pricing, _answer_pricing, on_multigraph=True),
    "plan": Kind("/v1/plans", _check_plan, _answer_plan, on_multigraph=True),
    "prepare": Kind("/v1/preparations", _check_prepare, _answer_prepare, needs_hierarchy=True),
}
"""By the name that is stored with a job, and that replies give as its `kind`."""
