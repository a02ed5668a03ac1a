"""Signals, killed workers and full disks leave no process, no traceback and no partial file."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from symstab.cli.main import main
from symstab.runtime.files import bundled, write_whole

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

SIR, SEIR = (str(bundled("examples") / f"{name}.toml") for name in ("sir", "seir"))
SYMSTAB = [sys.executable, "-m", "symstab"]
REPORT = ["report", SEIR, "-o", "out.tex"]
CHECK = ["check", *[SEIR] * 40, "--claim", "R0 > 1 implies stable(EE)", "--jobs", "2"]
SWEEP = ["plot", SEIR, "stability", "--vary", "beta", "--vary", "gamma", "--jobs", "2"]
# Words in the command lines of the two kinds of worker.
ALGEBRA, POOL = "runtime.serving", "spawn_main"


@pytest.fixture
def running(tmp_path):
    """Starts a command in a process group of its own, and waits for a worker to appear."""
    started = []

    def start(arguments, word):
        command = psutil.Popen(
            [*SYMSTAB, *arguments],
            cwd=tmp_path,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # A shell starts its background jobs with Ctrl-C ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(command)
        while command.poll() is None:
            with suppress(psutil.Error):
                for child in command.children(recursive=True):
                    if word in " ".join(child.cmdline()):
                        return command, child
            time.sleep(0.01)
        pytest.fail(f"no worker was started: {command.stderr.read()}")

    yield start
    for command in started:
        if not command.stderr.closed:
            os.killpg(command.pid, signal.SIGKILL)
            command.communicate()


def outcome(command):
    """Every descendant holds standard error open, so this returns only when all have ended."""
    errors = command.communicate(timeout=60)[1]
    return command.returncode, errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "worker"),
    [(REPORT, ALGEBRA), (CHECK, POOL), (CHECK, ALGEBRA), (SWEEP, POOL)],
    ids=["report", "check as it starts", "check at work", "sweep"],
)
def test_ctrl_c(running, tmp_path, arguments, worker):
    command, _ = running(arguments, worker)
    os.killpg(command.pid, signal.SIGINT)
    assert outcome(command) == (130, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_request_to_terminate(running):
    command, _ = running(CHECK, ALGEBRA)
    command.terminate()
    assert outcome(command) == (143, "")


@pytest.mark.slow
def test_a_killed_worker(running):
    command, algebra = running(CHECK, ALGEBRA)
    algebra.parent().kill()
    status, errors = outcome(command)
    assert status == 2
    assert errors.startswith("error: a worker process ended")
    assert errors.count("\n") == 1


def test_standard_output_on_a_full_disk():
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*SYMSTAB, "convert", SIR], stdout=full, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (2, b"error: No space left on device\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["convert", SIR], "old.toml"),
        (["report", SIR, "--sections", "r0"], "old.tex"),
        (["report", SIR, "--sections", "r0"], "old.pdf"),
    ],
)
def test_a_file_on_a_full_disk_stays_as_it_was(tmp_path, arguments, name):
    import resource

    (tmp_path / name).write_text("as it was")
    ended = subprocess.run(
        [*SYMSTAB, *arguments, "-o", name],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        # Python would keep the bytecode that the limit cuts short.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)),
    )
    assert ended.returncode == 2
    assert ended.stderr.endswith(": cannot be written: File too large\n")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "as it was"}


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_whole(pipe, "text")
        assert reader.read() == "text"
    assert pipe.is_fifo()


def test_a_dash_is_standard_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["convert", SIR, "-o", "-"]) == 0
    assert "[equations]" in capsys.readouterr().out
    assert not list(tmp_path.iterdir())
