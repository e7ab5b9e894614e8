"""The process that request processes are forked from.

A process that has threads cannot safely fork, so the API forks this one before it starts any. It
has the app's modules and loads the kernels, and so a request process starts warm in milliseconds.
It must never run polars, whose threads its children would lack.
"""

import asyncio
import gc
import logging
import os
import shutil
import signal
import socket
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from starlette.types import ASGIApp

from app.processes import child
from app.processes.messages import Channel
from app.processes.shared_room import SharedRoom
from roadfront.service.processes import die_with_parent
from roadfront.service.warm_up import load_multigraph_kernels

logger = logging.getLogger(__name__)

_FORK, _WARM_UP = b"f", b"w"
_Serve = Callable[[socket.socket], None]


class Parent:
    """Starts the parent process, and is the API's handle on it.

    Each command is one byte, and comes with a socket on which it is answered.
    """

    def __init__(self, app: ASGIApp, listener: socket.socket, room: SharedRoom) -> None:
        self._folders = Path(tempfile.gettempdir(), f"roadfront-request-{uuid.uuid4().hex[:12]}")
        self._commands, own = socket.socketpair()

        def run() -> None:
            listener.close()
            self._commands.close()
            self._run(partial(child.serve, app, room), own)

        self._pid = _fork(run)
        own.close()

    def new_folder(self) -> Path:
        """Name a request's temporary folder. Any that a killed API leaves is removed."""
        return Path(f"{self._folders}-{uuid.uuid4().hex[:12]}")

    async def fork(self) -> Channel:
        """Start a request process, and return the connection to it."""
        loop = asyncio.get_running_loop()
        return (await loop.create_unix_connection(Channel, sock=self._command(_FORK)))[1]

    def warm_up(self) -> bool:
        """Load the compiled kernels for later request processes. Return whether that worked."""
        with self._command(_WARM_UP) as answer:
            return bool(answer.recv(1))

    def wait(self) -> None:
        """Return when the process has ended."""
        with suppress(ChildProcessError):  # another thread has waited too
            os.waitpid(self._pid, 0)

    def stop(self) -> None:
        """End the process and its children, and remove whatever files they have left."""
        self._commands.close()
        self.wait()
        self._remove_folders()

    def _command(self, command: bytes) -> socket.socket:
        own, other = socket.socketpair()
        with other:
            socket.send_fds(self._commands, [command], [other.fileno()])
        return own

    def _run(self, serve: _Serve, commands: socket.socket) -> None:
        os.setpgid(0, 0)
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that children leave no zombies
        while (received := socket.recv_fds(commands, 1, 1))[0]:
            with socket.socket(fileno=received[1][0]) as channel:
                try:
                    if received[0] == _FORK:
                        _fork(partial(_be_a_child, serve, channel, commands, os.getpid()))
                    else:
                        load_multigraph_kernels()
                        gc.freeze()  # or the collector would copy shared pages into each child
                        channel.sendall(b"1")
                except ConnectionError:  # the API has gone, as the next command will show
                    continue
                except Exception:
                    logger.exception("Request processes cannot be started.")
        self._clear_up()

    def _clear_up(self) -> None:
        """Once the API has gone, end the request processes and remove their files."""
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        os.killpg(0, signal.SIGTERM)
        with suppress(ChildProcessError):
            os.wait()  # with SIGCHLD ignored, this waits for them all
        self._remove_folders()

    def _remove_folders(self) -> None:
        for folder in self._folders.parent.glob(f"{self._folders.name}-*"):
            shutil.rmtree(folder, ignore_errors=True)


def _be_a_child(
    serve: _Serve, channel: socket.socket, commands: socket.socket, parent: int
) -> None:
    commands.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    die_with_parent(parent)
    serve(channel)


def _fork(run: Callable[[], None]) -> int:
    """Call a function in a new process, which ends with it. Return that process's id."""
    if pid := os.fork():
        return pid
    try:
        run()
    except Exception:
        logger.exception("A process of the API failed.")
    finally:
        os._exit(0)
