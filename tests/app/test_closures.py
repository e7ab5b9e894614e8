"""A job's own prices and closures, through the service and the commands."""

import io
import json

import numpy as np

from roadfront import Client, compute_multigraph
from roadfront.readers.prices import MOST_PRICES
from tests.support.http import refusal
from tests.support.samples import read
from tests.test_closures import ENDS, LADDER, polygon, square

STOPS = [*ENDS, {"node": 23}]
JOB = {
    "prices": {"distance": 0.001, "time": 0.01},
    "closed": [polygon(square(3, 2, 0.3)), {"edge": 1}],
}


def test_the_service_gives_what_the_library_gives(service):
    network, expected = (
        service.upload(LADDER.encode()),
        compute_multigraph(read(LADDER), STOPS, **JOB),
    )
    with Client(service.url) as client:
        client.wait(client.prepare(network, prices=JOB["prices"]))
        job = client.wait(client.submit_multigraph(network, STOPS, algorithm="sweep", **JOB))
        assert job["missing"] == expected.missing == {"no_path": 0, "time_window": 0, "closed": 4}
        shown = {"paths": True, "attributes": ["distance", "cost"]}
        found = client.result(job, **shown)
        assert found["edges"] == expected.edges(**shown)
        assert found["graph"]["missing"] == expected.node_link()["graph"]["missing"]
        for options in ({"paths": True}, {"format": "geojson"}):
            routes = [[21, 25], [21, 23]]
            assert client.routes(job, routes, **options) == expected.routes(routes, **options)
        paths = client.result(
            client.submit(
                "/v1/pareto-paths", {"network": network, "source": 21, "target": 25, **JOB}
            )
        )["paths"]
        assert [path["nodes"] for path in paths] == [[21, 31, 33, 35, 25]]
    arrays = np.load(io.BytesIO(service.http.get(job["result"], params={"format": "npz"}).content))
    np.testing.assert_equal(dict(arrays), expected.arrays())
    bad = service.http.post(
        "/v1/multigraphs", json={"network": network, "terminals": ENDS, "closed": [{"edge": 0}]}
    )
    assert refusal(bad, 422)["errors"][0]["field"] == "closed"
    form = {
        "network": network,
        "prices": "distance:0.001,time:0.01",
        "closed": json.dumps(JOB["closed"]),
    }
    job = service.wait(
        service.http.post(
            "/v1/multigraphs", data=form, files={"terminals": json.dumps(STOPS)}
        ).json()
    )
    assert service.get(job).json()["edges"] == expected.edges()


def test_the_hierarchies_of_the_prices_that_were_used_last_stay(service):
    network = service.upload(LADDER.encode())

    def ids():
        return {
            service.redis.hget(key, "id") for key in service.redis.keys("rf:network:*:hierarchy:*")
        }

    def prepare(price):
        before = ids()
        service.run(f"/v1/networks/{network}/prepare", prices={"distance": price})
        return ids() - before

    first, second, *_ = map(prepare, range(1, MOST_PRICES + 1))
    job = service.run(network=network, terminals=ENDS, prices={"distance": 1})
    assert set(service.get(job).json()["graph"]["searches"]) <= {"sweep", "mda_on_hierarchy"}
    assert prepare(0.5)
    assert not prepare(1)
    assert len(ids()) == MOST_PRICES
    assert (first | second) & ids() == first
    service.delete_everything()
    service.assert_no_leftovers()
