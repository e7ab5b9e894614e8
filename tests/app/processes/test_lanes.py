import asyncio

import pytest

from app.processes import lanes
from app.processes.lanes import Lane, lane_sizes
from roadfront.errors import UnavailableError
from tests.support.service import PATIENCE

GB = 2**30


def test_the_lanes_fit_the_cores_and_the_memory():
    assert lane_sizes(2, 24 * GB) == {"small": 4, "results": 4, "inputs": 2}
    assert lane_sizes(16, 64 * GB) == {"small": 32, "results": 32, "inputs": 16}
    assert lane_sizes(16, 2 * GB) == lane_sizes(1, GB) == {"small": 3, "results": 2, "inputs": 1}


class StandIn:
    async def kill(self):
        pass


def idle_lane(most):
    """Return a lane whose processes are stand-ins that never need forking."""
    lane = Lane(None, lanes._RULES["small"], most)
    lane._last_used = StandIn
    return lane


def test_turns_go_in_order_past_requests_that_give_up_and_past_slow_ones():
    async def run():
        lane, started, may_end = idle_lane(4), [], asyncio.Event()

        def request(number):
            async def work(_):
                started.append(number)
                await may_end.wait()

            return asyncio.create_task(lane.lend(work))

        tasks = [request(number) for number in range(7)]
        await asyncio.sleep(0)
        tasks[3].cancel()
        while len(started) < 4:  # the fourth starts once the first three are no longer new
            await asyncio.sleep(0.01)
        assert (started, lane.waiting) == ([0, 1, 2, 4], 2)
        may_end.set()
        await asyncio.wait(tasks)
        assert (started, lane.waiting, lane._working) == ([0, 1, 2, 4, 5, 6], 0, {})

    asyncio.run(asyncio.wait_for(run(), PATIENCE))


def test_requests_take_turns_while_memory_is_short(monkeypatch):
    async def most_at_once():
        lane, counts = idle_lane(3), []

        async def work(_):
            await asyncio.sleep(0.001)
            counts.append(len(lane._working))

        await asyncio.gather(*(lane.lend(work) for _ in range(5)))
        assert (len(counts), lane.waiting) == (5, 0)
        return max(counts)

    for free, expected in ((GB, 3), (GB / 10, 1)):
        monkeypatch.setattr(lanes, "free_memory", lambda free=free: free)
        assert asyncio.run(most_at_once()) == expected


def test_slow_readers_hold_no_place_until_there_are_too_many(monkeypatch):
    monkeypatch.setattr(lanes, "_BLOCKED_SECONDS", 0.05)
    monkeypatch.setattr(lanes, "_NEW_SECONDS", 0)

    async def run():
        lane, started, may_end = idle_lane(1), [], asyncio.Event()

        async def read_slowly(process):
            started.append(process)
            lane.set_aside(process)
            await may_end.wait()

        tasks = [asyncio.create_task(lane.lend(read_slowly)) for _ in range(5)]
        with pytest.raises(UnavailableError, match="Slow downloads"):
            await tasks.pop()
        assert len(started) == 4
        may_end.set()
        await asyncio.gather(*tasks, lane.lend(read_slowly))

    asyncio.run(asyncio.wait_for(run(), PATIENCE))
