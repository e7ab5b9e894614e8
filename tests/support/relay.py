"""A TCP relay to a Redis, which stands for a name that can be moved, or for a faulty network."""

import select
import socket
import threading
from contextlib import suppress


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
