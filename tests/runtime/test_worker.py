import os
import subprocess
import sys
import threading

import psutil
import pytest

from symstab.runtime import serving, worker
from symstab.runtime.errors import InputError, WorkerError

JOBS = """
import os, sys
from symstab.runtime.aside import Aside
from symstab.runtime.budget import GaveUp
from symstab.runtime.errors import InputError
from symstab.runtime.supervision import attempt

def spin():
    while True:
        pass

def hoard():
    kept = bytearray(b"x") * (300 * 2**20)
    spin()

def steps(name, seconds):
    first = attempt("first", os.getpid, keep=True)
    try:
        attempt("second", {"spin": spin, "hoard": hoard, "die": lambda: os._exit(9)}[name], seconds)
    except GaveUp as failure:
        return first, failure.reason, os.getpid()

def run_away():
    print("under way", file=sys.stderr, flush=True)
    spin()

def handing_on(name, is_wanted):
    aside = Aside("key", name, ())
    aside.begin()
    return os.getpid(), aside.result() if is_wanted else None

def grow():
    sys.kept = bytearray(b"x") * (100 * 2**20)
    return os.getpid()

def refuse():
    raise InputError("bad", "Mend it.")

def crash_once(mark):
    if not os.path.exists(mark):
        open(mark, "w").close()
        crash()
    return "done"

def crash():
    os._exit(9)
"""


@pytest.fixture(autouse=True)
def jobs(tmp_path, monkeypatch):
    (tmp_path / "jobs.py").write_text(JOBS)
    monkeypatch.setenv(
        "PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    )
    monkeypatch.setattr(worker, "_idle", [])
    monkeypatch.setattr(worker, "MAX_MEMORY", 200 * 2**20)
    yield
    for each in worker._idle:
        each.end()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seconds", "reason"),
    [("spin", 0.2, "out_of_time"), ("hoard", 30, "out_of_memory"), ("die", 30, "stopped")],
)
def test_a_step_that_is_ended_costs_that_step_alone(name, seconds, reason):
    first, found, last = worker.run_limited("jobs:steps", name, seconds)
    assert found == reason
    assert first != last
    assert not psutil.pid_exists(first)


def test_errors_reach_the_caller():
    with pytest.raises(InputError, match="Mend it"):
        worker.run_limited("jobs:refuse")
    with pytest.raises(WorkerError, match="ended early"):
        worker.run_limited("jobs:crash")


def test_a_worker_that_is_killed_before_its_first_step_is_started_again(tmp_path):
    assert worker.run_limited("jobs:crash_once", str(tmp_path / "crashed")) == "done"


def test_the_end_of_a_process_that_is_not_the_parent_is_noticed():
    with subprocess.Popen([sys.executable, "-c", "pass"]) as other:
        serving._wait_for(other.pid)
        assert other.poll() == 0


def test_a_worker_does_not_outlive_a_supervisor_that_is_killed():
    code = "from symstab.runtime.worker import run_limited; run_limited('jobs:run_away')"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as supervisor:
        assert supervisor.stderr.readline() == b"under way\n"
        (orphan,) = psutil.Process(supervisor.pid).children()
        supervisor.kill()
        try:
            # The pipe closes only when the worker has ended too.
            assert supervisor.communicate(timeout=60)[1] == b""
        except subprocess.TimeoutExpired:
            orphan.kill()
            raise


@pytest.mark.slow
@pytest.mark.parametrize("cores", [1, 2])
def test_work_that_is_handed_on_is_done_by_a_second_worker(monkeypatch, cores):
    monkeypatch.setattr(worker, "core_count", lambda: cores)
    first, second = worker.run_limited("jobs:handing_on", "os:getpid", True)
    assert len({os.getpid(), first, second}) == 3
    with pytest.raises(InputError, match="bad"):
        worker.run_limited("jobs:handing_on", "jobs:refuse", True)


@pytest.mark.slow
def test_work_that_no_one_asks_for_is_ended(monkeypatch):
    monkeypatch.setattr(worker, "core_count", lambda: 2)
    before, threads = set(psutil.Process().children()), set(threading.enumerate())
    first, _ = worker.run_limited("jobs:handing_on", "jobs:spin", False)
    for thread in set(threading.enumerate()) - threads:
        if thread.name == "aside":
            thread.join()
    assert {child.pid for child in set(psutil.Process().children()) - before} == {first}


def test_a_worker_that_has_grown_large_is_not_used_again():
    assert worker.run_limited("jobs:grow") != worker.run_limited("os:getpid")
