"""A plan of a release that did not yet give duty, waiting or violations."""

from typing import Any

Json = dict[str, Any]


def completed(plan: Json) -> Json:
    """Return a plan with the fields that it may lack, which follow from its legs."""
    if "duty" in plan:
        return plan
    routes = list(map(_route, plan["routes"]))
    sums = {name: round(sum(each[name] for each in routes), 6) for name in ("duty", "waiting")}
    return plan | sums | {"feasible": True, "warnings": [], "routes": routes}


def _route(route: Json) -> Json:
    legs = route["legs"]
    start, end = legs[0]["departure"], legs[-1]["arrival"]
    waiting = round(sum(leg["wait"] for leg in legs[:-1]), 6)
    times = {"start": start, "end": end, "duty": round(end - start, 6), "waiting": waiting}
    return route | times | {"name": None, "open": False, "violations": []}
