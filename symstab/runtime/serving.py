"""The worker's own side: it answers its supervisor's requests, and ends with it."""

import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from importlib import import_module
from pkgutil import resolve_name
from threading import Thread
from time import process_time, sleep
from traceback import format_exc
from typing import Any

from symstab.runtime.errors import InputError, WorkerError
from symstab.runtime.supervision import supervision

_POLL_SECONDS = 0.25


def _end_with(supervisor: int) -> None:
    """Once the supervisor is killed, nothing else would end a step that runs away."""
    if os.getppid() == supervisor and os.name != "nt":
        while os.getppid() == supervisor:
            sleep(_POLL_SECONDS)
    else:
        _wait_for(supervisor)
    os._exit(1)


def _wait_for(pid: int) -> None:
    """On Windows an orphan keeps its parent's id, and its parent may be only a launcher."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(pid)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            sleep(_POLL_SECONDS)


def serve(supervisor: int, *modules: str) -> None:
    """Answer requests until the supervisor closes the pipe. The modules are imported beforehand."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with, args=(supervisor,), daemon=True).start()
    sys.setrecursionlimit(5000)
    sys.set_int_max_str_digits(0)
    # The algebra makes many small objects and few cycles.
    gc.set_threshold(50_000)
    # Whatever a library prints must not get into the pipe.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def send(message: tuple[Any, ...]) -> None:
        try:
            pipe.write(pickle.dumps(message))
            pipe.flush()
        except OSError:
            os._exit(1)

    def receive() -> Any:
        try:
            return pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)

    supervision.send, supervision.receive = send, receive
    # An import that fails will fail again for the request, which reports it.
    with suppress(Exception):
        for module in modules:
            import_module(module)
    while True:
        target, arguments, supervision.abandoned, supervision.kept = receive()
        send(("started", process_time()))
        try:
            send(("returned", resolve_name(target)(*arguments)))
        except InputError as error:
            send(("raised", error))
        except Exception as error:
            failure = WorkerError(f"a fault in symstab: {error!r}")
            failure.add_note(format_exc())
            send(("raised", failure))
