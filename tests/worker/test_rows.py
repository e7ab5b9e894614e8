from roadfront import compute_multigraph, read_network
from roadfront.multigraph.computing.job_graph import SOURCES_TO_THIN
from tests.support.http import noisy_grid


def test_workers_that_each_thin_the_selection_give_the_library_s_edges(service):
    grid, terminals = noisy_grid(12), [{"node": node} for node in range(SOURCES_TO_THIN)]
    job = service.run(network=service.upload(grid), terminals=terminals, algorithm="sweep")
    edges = service.get(job).json()["edges"]
    assert edges == compute_multigraph(read_network(grid), terminals).edges()
