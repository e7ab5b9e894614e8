"""From an OSM file and a customer list to vehicles' routes.

    python examples/plan_routes.py examples/village.osm examples/customers.csv

The first row of the list is the depot.
"""

import argparse
from pathlib import Path

import roadfront


def main() -> None:
    """Plan the routes and print them."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("network", "customers"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--vehicles", type=int, default=10)
    parser.add_argument("--capacity", type=float)
    parser.add_argument("--cost-per-km", type=float, default=0.30)
    parser.add_argument("--cost-per-hour", type=float, default=27)
    arguments = parser.parse_args()

    network = roadfront.read_network(arguments.network)
    customers = roadfront.read_terminals(arguments.customers)
    multigraph = roadfront.compute_multigraph(network, customers.terminals)
    vans = {"count": arguments.vehicles, "capacity": arguments.capacity}
    prices = {"cost_per_km": arguments.cost_per_km, "cost_per_hour": arguments.cost_per_hour}
    plan = roadfront.plan_routes(multigraph, [vans | prices])

    for number, route in enumerate(plan["routes"], 1):
        print(f"Route {number}:")
        for leg in route["legs"]:
            hours, minutes = divmod(int(leg["arrival"] + leg["wait"]) // 60, 60)
            print(f"  {hours:02}:{minutes:02} {leg['target']}")
    for stop in plan["unassigned"]:
        print(stop["detail"])
    chosen, fastest = plan["distance"] / 1000, plan["fastest_distance"] / 1000
    print(f"{chosen:.2f} km in all, against {fastest:.2f} km on the fastest paths.")
    print(f"{plan['duty'] / 3600:.2f} hours on duty, at a cost of {plan['cost']:.2f}.")


if __name__ == "__main__":
    main()
