"""A process that does the algebra, and is ended when a step takes too much time or memory.

It is a plain subprocess, so that it works alike on every system, in notebooks and in pools.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import Any

from symstab.runtime.errors import WorkerError
from symstab.runtime.interrupts import interrupts_held

MAX_MEMORY = 900 * 2**20
_MAX_RESTARTS = 12
_UNNAMED_SECONDS = 60
_POLL_SECONDS = 0.25
_MAX_EARLY_ENDS = 2
_START = (
    "import sys; sys.path.append(sys.argv[1]); "
    "import symstab.runtime.serving as s; s.serve(int(sys.argv[2]), *sys.argv[3:])"
)


class _Worker:
    def __init__(self, *modules: str) -> None:
        self.owner, self.is_new = os.getpid(), True
        # One thread for NumPy, and one order for sets, so that every run is the same.
        fixed = {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        home = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        with interrupts_held():
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, home, str(self.owner), *modules],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | fixed,
            )
        self.messages: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        Thread(target=self._listen, daemon=True).start()
        atexit.register(self.end)

    def _listen(self) -> None:
        assert self.process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                self.messages.put(pickle.load(pipe))
        self.messages.put(("ended", "stopped"))

    def send(self, request: tuple[Any, ...]) -> None:
        assert self.process.stdin
        self.is_new = False
        with suppress(OSError):
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def receive(self, deadline: float) -> tuple[Any, ...]:
        """The next message, or `ended` once the worker is past its processor time or memory."""
        while True:
            with suppress(Empty):
                return self.messages.get(timeout=_POLL_SECONDS)
            memory, seconds = self.usage()
            if memory > MAX_MEMORY:
                return ("ended", "out_of_memory")
            if seconds > deadline:
                return ("ended", "out_of_time")

    def usage(self) -> tuple[int, float]:
        """Its memory in bytes, and its processor time."""
        import psutil

        with suppress(psutil.Error):
            # On Windows a virtual environment's python.exe only launches the real one.
            launcher = psutil.Process(self.process.pid)
            real = [launcher, *launcher.children()][-1]
            return real.memory_info().rss, sum(real.cpu_times()[:2])
        return 0, 0.0

    def end(self) -> None:
        atexit.unregister(self.end)
        if self.owner == os.getpid():
            self.process.kill()
            self.process.wait()
            with suppress(OSError):
                assert self.process.stdin
                self.process.stdin.close()


_lock = Lock()
_idle: list[_Worker] = []


def _take_worker() -> _Worker:
    with _lock:
        while _idle:
            worker = _idle.pop()
            if worker.owner == os.getpid() and worker.process.poll() is None:
                # What earlier models have left behind must not use up this one's memory.
                if worker.is_new or worker.usage()[0] < MAX_MEMORY / 3:
                    return worker
                worker.end()
    return _Worker()


def start_worker(*modules: str) -> None:
    """Have one ready for the next call, and let it import these modules in the meantime."""
    if not _idle:
        _idle.append(_Worker(*modules))


def core_count() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def run_limited(target: str, *arguments: Any, progress: Callable[[str], None] | None = None) -> Any:
    """Call `module:function` in a worker, and again without any step at which that is ended."""
    return _Call(target, arguments, progress).run()


class _Call:
    """One call, over as many workers as it takes. `asides` are the calls that it has handed on."""

    def __init__(
        self, target: str, arguments: tuple[Any, ...], progress: Callable[[str], None] | None = None
    ) -> None:
        self.target, self.arguments, self.progress = target, arguments, progress
        self.abandoned: dict[str, str] = {}
        self.kept: dict[str, Any] = {}
        self.asides: dict[str, _Aside] = {}
        self._cancelled = False
        self._busy: _Worker | None = None

    def run(self) -> Any:
        try:
            return self._run()
        finally:
            for aside in self.asides.values():
                aside.call.cancel()

    def cancel(self) -> None:
        """From another thread."""
        with _lock:
            self._cancelled = True
            if self._busy:
                self._busy.process.kill()

    def _run(self) -> Any:
        early_ends = 0
        for _ in range(_MAX_RESTARTS):
            steps: list[tuple[str, float]] = []
            kind, content = self._in_one_worker(steps)
            if kind == "raised":
                raise content
            if kind == "returned" or self._cancelled:
                return content
            if steps:
                self.abandoned[steps[-1][0]] = content
            elif content != "stopped" or (early_ends := early_ends + 1) > _MAX_EARLY_ENDS:
                # Only a worker that something else has killed gets another chance.
                raise WorkerError(f"the analysis ended early: {content.replace('_', ' ')}")
        raise WorkerError("too many steps of the analysis ran out of time or memory")

    def _in_one_worker(self, steps: list[tuple[str, float]]) -> tuple[str, Any]:
        kind, content = "ended", "stopped"
        worker = self._busy = _take_worker()
        try:
            if not self._cancelled:
                worker.send((self.target, self.arguments, self.abandoned, self.kept))
                kind, content = self._follow(worker, steps)
        finally:
            with _lock:
                self._busy, is_fit = None, kind != "ended" and not self._cancelled
            if is_fit:
                _idle.append(worker)
            else:
                worker.end()
        return kind, content

    def _follow(self, worker: _Worker, steps: list[tuple[str, float]]) -> tuple[str, Any]:
        outside = float("inf")
        while True:
            match worker.receive(steps[-1][1] if steps else outside):
                case ("started", now):
                    outside = now + _UNNAMED_SECONDS
                case ("enter", key, deadline):
                    steps.append((key, deadline))
                    outside = deadline + _UNNAMED_SECONDS
                case ("leave",):
                    steps.pop()
                case ("keep", key, result):
                    self.kept[key] = result
                case ("progress", text):
                    (self.progress or str)(text)
                case ("begin", *request):
                    if core_count() > 1:
                        self._aside(*request)
                case ("collect", *request):
                    worker.send(self._aside(*request).outcome())
                case (kind, content):
                    return kind, content

    def _aside(self, key: str, target: str, arguments: tuple[Any, ...]) -> "_Aside":
        if key not in self.asides:
            self.asides[key] = _Aside(_Call(target, arguments))
        return self.asides[key]


class _Aside:
    """A call that runs beside the one that asked for it, followed by a thread of its own."""

    def __init__(self, call: _Call) -> None:
        self.call, self._is_done = call, Event()
        self._outcome: tuple[str, Any] = ("raised", None)
        Thread(target=self._run, name="aside", daemon=True).start()

    def _run(self) -> None:
        try:
            self._outcome = ("returned", self.call.run())
        except Exception as error:
            self._outcome = ("raised", error)
        self._is_done.set()

    def outcome(self) -> tuple[str, Any]:
        # On Windows a wait without a limit cannot be interrupted.
        while not self._is_done.wait(_POLL_SECONDS):
            pass
        return self._outcome
