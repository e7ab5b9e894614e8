"""Redis servers that can fail over, and a faulty network between them and the service."""

import select
import socket
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager, suppress

import redis

from tests.support.service import RedisServer, free_port, until


class Relay:
    """Passes each new connection on to the port that `target` then is, within a `with` block.

    While `lose_replies_to` is some bytes, a command that has them is passed on, but its connection
    is closed in place of the reply. `lost` counts those, and no more than `most_lost` are lost.
    """

    def __init__(self, target):
        self.target, self.lose_replies_to, self.lost, self.most_lost = target, None, 0, 1
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}/0"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                caller = self._listener.accept()[0]
                threading.Thread(target=self._relay, args=[caller], daemon=True).start()

    def _relay(self, caller):
        with (
            caller,
            suppress(OSError),
            socket.create_connection(("127.0.0.1", self.target)) as server,
        ):
            is_doomed = False
            while True:
                for sender in select.select([caller, server], [], [])[0]:
                    data = sender.recv(1 << 16)
                    if sender is caller and self.lose_replies_to and self.lose_replies_to in data:
                        is_doomed = self.lost < self.most_lost
                    if sender is server and is_doomed:
                        self.lost += 1
                        return
                    if not data:
                        return
                    (server if sender is caller else caller).sendall(data)


@contextmanager
def primary_and_replica():
    """Yield two servers, each with a client as `redis`."""
    with ExitStack() as stack:
        servers = [stack.enter_context(closing(RedisServer())) for _ in range(2)]
        for server in servers:
            server.redis = stack.enter_context(redis.Redis.from_url(server.url))
            server.redis.config_set("repl-diskless-sync-delay", 0)
        servers[1].redis.replicaof("127.0.0.1", servers[0].port)
        until(lambda: servers[1].redis.info()["master_link_status"] == "up")
        yield servers


@contextmanager
def sentinel(folder, primary):
    """Yield the URL of a Sentinel that watches a primary, after that of one which is down."""
    port = free_port()
    (folder / "sentinel.conf").write_text(
        f"bind 127.0.0.1\nport {port}\nrequirepass watch\nsentinel monitor roads 127.0.0.1 "
        f"{primary.port} 1\nsentinel down-after-milliseconds roads 1000\n"
    )
    command = ["redis-server", folder / "sentinel.conf", "--sentinel"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            with redis.Redis(port=port, password="watch") as client:
                until(lambda: client.ping() and client.sentinel_slaves("roads"))
            yield f"redis+sentinel://127.0.0.1:{free_port()},127.0.0.1:{port}/roads/0?sentinel_password=watch"
        finally:
            process.kill()
