import asyncio
import random
import socket
import threading

import pytest

from app.processes.messages import PIECE_BYTES, Channel, write_blocking


def test_messages_arrive_whole_and_in_order_and_then_the_end():
    rng, (own, other) = random.Random(0), socket.socketpair()
    sizes = [0, 1, 40_000, PIECE_BYTES]
    sent = [{rng.choice(["body", "last"]): rng.randbytes(rng.choice(sizes))} for _ in range(60)]

    def write():
        with other:
            for at in range(0, len(sent), 3):
                write_blocking(other, *sent[at : at + 3])

    async def read():
        _, channel = await asyncio.get_running_loop().create_unix_connection(Channel, sock=own)
        for message in sent:
            assert await channel.read() == message
            await asyncio.sleep(rng.choice([0, 0.002]))
        with pytest.raises(EOFError):
            await channel.read()

    threading.Thread(target=write).start()
    asyncio.run(read())
