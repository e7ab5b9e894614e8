import asyncio

from app.processes import lanes
from app.processes.lanes import Lane, lane_sizes

GB = 2**30


def test_the_lanes_fit_the_cores_and_the_memory():
    assert lane_sizes(2, 24 * GB) == {"small": 4, "results": 4, "inputs": 2}
    assert lane_sizes(16, 64 * GB) == {"small": 32, "results": 32, "inputs": 16}
    assert lane_sizes(16, 2 * GB) == lane_sizes(1, GB) == {"small": 3, "results": 2, "inputs": 1}


def test_requests_take_turns_while_memory_is_short(monkeypatch):
    async def most_at_once():
        lane, counts = Lane(None, None, 3), []

        async def request():
            async with lane._admitted():
                await asyncio.sleep(0.001)
                counts.append(lane._working)

        await asyncio.gather(*(request() for _ in range(5)))
        assert (len(counts), lane.waiting) == (5, 0)
        return max(counts)

    for free, expected in ((GB, 3), (GB / 10, 1)):
        monkeypatch.setattr(lanes, "free_memory", lambda free=free: free)
        assert asyncio.run(most_at_once()) == expected
