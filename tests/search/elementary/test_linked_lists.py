import pytest

from benchmarks import linked_lists, tours
from roadfront import constrained_paths

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("multiple", [False, True], ids=["SLLS", "MLLS"])
def test_the_lists_keep_the_same_labels_as_the_tree(multiple):
    for seed in range(5):
        network, options = tours.random_graph_tour(12, 110, 40, 400, seed)
        options |= {"algorithm": "prefix_tree_range", "max_paths": 3}
        on_tree = constrained_paths(network, 0, 0, **options)
        with linked_lists.in_place_of_trees(multiple=multiple):
            on_lists = constrained_paths(network, 0, 0, **options)
        assert on_lists.paths == on_tree.paths
        assert on_lists.stats["labels"] == on_tree.stats["labels"] > 100
