import pytest

from roadfront import compute_multigraph, example, read_network
from roadfront.multigraph.computing import row_loop


@pytest.fixture
def compute(monkeypatch):
    """On one thread, so that the order of events is fixed."""
    monkeypatch.setattr("roadfront.multigraph.computing.compute.core_count", lambda: 1)
    terminals = [{"node": node} for node in range(20)]
    return lambda **options: compute_multigraph(
        read_network(example.network()), terminals, **options
    ).node_link()


def test_auto_changes_over_to_the_hierarchy_once_it_pays(compute, monkeypatch):
    plain = compute()
    assert plain["graph"]["searches"] == {"mda": 20}
    monkeypatch.setattr(row_loop, "_LABELS_PER_ARC_TO_CONTRACT", 0)
    changed = compute()
    assert changed["graph"]["searches"].get("mda", 0) <= 1
    assert changed["edges"] == plain["edges"]
    assert compute(algorithm="mda")["graph"]["searches"] == {"mda": 20}


def test_the_work_item_that_waits_for_the_hierarchy_is_done_once(compute):
    seen = []
    found = compute(algorithm="sweep", progress=lambda *progress: seen.append(progress))
    assert found["graph"]["searches"] == {"sweep": 20}
    assert seen == [(done, 20) for done in range(1, 21)]
