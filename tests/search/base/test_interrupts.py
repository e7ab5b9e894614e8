"""Ctrl-C, as a real signal to a process that runs this file."""

import multiprocessing
import random
import signal
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import psutil
import pytest

import roadfront
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly
from tests.support.http import noisy_grid
from tests.support.multigraphs import multigraph_of
from tests.support.networks import network_of
from tests.support.service import PATIENCE, until

pytestmark = pytest.mark.slow

BUSY_SECONDS = 0.3
"""The processor time that a search gets before the signal, and at most ten times that after it."""


def pareto(size):
    rng = random.Random(0)
    costs = ([rng.randrange(10**6) for _ in "abcd"] for _ in range(8 * size))
    network = network_of(size + 1, [(n // 8, n // 8 + 1, *c) for n, c in enumerate(costs)], "abcd")
    return lambda: roadfront.pareto_paths(network, 0, size, objectives=list("abcd"))


def constrained(size):
    rng = random.Random(0)
    edges = [(*pair, rng.randint(-99, 20)) for pair in product(range(size), repeat=2)]
    network = network_of(size, edges, ["cost"])
    return lambda: roadfront.constrained_paths(network, 0, 0)


def pricing(size):
    rng = random.Random(0)
    edges = [(*pair, rng.randint(50, 99), 1) for pair in product(range(size), repeat=2)]
    pricer = roadfront.Pricer(multigraph_of(edges, range(size)), 0)
    return lambda: pricer.solve(dict.fromkeys(range(size), 100))


def prepare(size):
    network = roadfront.read_network(noisy_grid(size))
    return lambda: roadfront.prepare(network)


def paths(size):
    network = roadfront.read_network(noisy_grid(2 * size))
    terminals = [{"node": 0}, {"node": network.node_count - 1}]
    multigraph = roadfront.compute_multigraph(network, terminals, sources=[0], keep="extremes")
    return lambda: multigraph.edges(paths=True)


SEARCHES = {each.__name__: each for each in (pareto, constrained, pricing, prepare, paths)}


def is_idle():
    start = time.process_time()
    time.sleep(0.05)
    return time.process_time() - start < 0.005


def search_until_interrupted(name):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    short, long = SEARCHES[name](3), SEARCHES[name](100)
    before = short()
    try:
        print("searching", flush=True)
        long()
    except KeyboardInterrupt:
        assert short() == before
        until(is_idle)
        print("interrupted", flush=True)


@pytest.mark.parametrize("name", SEARCHES)
def test_ctrl_c_stops_a_long_search_and_the_next_one_works(name):
    command = [sys.executable, "-m", "tests.search.base.test_interrupts", name]
    root = Path(__file__).parents[3]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, text=True) as child:
        try:
            process = psutil.Process(child.pid)

            def used():
                return sum(process.cpu_times()[:2])

            assert child.stdout.readline() == "searching\n"
            start = used()
            until(lambda: used() > start + BUSY_SECONDS)
            child.send_signal(signal.SIGINT)
            most = used() + 10 * BUSY_SECONDS
            until(lambda: process.status() == psutil.STATUS_ZOMBIE or used() > most)
            assert used() <= most
            assert (child.stdout.read(), child.wait(PATIENCE)) == ("interrupted\n", 0)
        finally:
            child.kill()


def test_results_and_errors_come_back_and_searches_nest():
    assert interruptibly(Budget(), lambda: interruptibly(Budget(), lambda: 7)) == 7
    with pytest.raises(ZeroDivisionError):
        interruptibly(Budget(), lambda: 1 / 0)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_gets_a_helper_of_its_own():
    interruptibly(Budget(), int)
    child = multiprocessing.get_context("fork").Process(target=interruptibly, args=(Budget(), int))
    child.start()
    child.join(PATIENCE)
    child.kill()
    assert child.exitcode == 0


if __name__ == "__main__":
    search_until_interrupted(sys.argv[1])
