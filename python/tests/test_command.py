"""The `mdpcheck` command that the wheel installs."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import mdpcheck

SCRIPT = [str(Path(sysconfig.get_path("scripts")) / "mdpcheck")]
MODULE = [sys.executable, "-m", "mdpcheck"]
BRIDGE = "models/bridge.prism"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and a shell")


def run(*words: str | bytes, stdin: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, input=stdin, capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize("command", [SCRIPT, MODULE])
def test_help_and_version(command: list[str]) -> None:
    assert run(*command, "--version").stdout == f"mdpcheck {mdpcheck.__version__}\n"
    assert "Usage: mdpcheck [" in run(*command, "--help").stdout


def test_exit_statuses(endless: str) -> None:
    assert run(*SCRIPT, BRIDGE, "--buchi", "goal").returncode == 0
    assert run(*SCRIPT, BRIDGE, "--safe", "goal").returncode == 1
    assert run(*SCRIPT, b"not-utf-8-\xff.prism").returncode == 2
    assert run(*SCRIPT, "-", "--timeout", "0.05", stdin=endless).returncode == 3
    assert json.loads(run(*SCRIPT, "--json", "--nonsense").stdout)["diagnostics"][0]["code"] == "usage"


@pytest.mark.parametrize("command", [SCRIPT, MODULE])
def test_it_starts_itself_anew_under_an_address_space_limit(command: list[str]) -> None:
    ended = run("sh", "-c", 'ulimit -v 900000; exec "$@"', "sh", *command, BRIDGE, "--buchi", "goal", "--json")
    assert (ended.returncode, ended.stderr) == (0, "")
    assert json.loads(ended.stdout)["results"][0]["winning"] == "3"


def test_ctrl_c_ends_it_without_a_traceback(endless: str, tmp_path: Path) -> None:
    pipe = tmp_path / "model.prism"
    os.mkfifo(pipe)
    # A shell ignores the signal for a job in the background, and that is inherited unless it is handled.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([*SCRIPT, pipe, "--timeout", "60"], stderr=subprocess.PIPE) as process:
        signal.signal(signal.SIGINT, before)
        pipe.write_text(endless)  # Returns once the command is reading.
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGINT)


def test_a_reader_that_leaves_ends_a_sweep() -> None:
    words = [*SCRIPT, "models/ladder.prism", "-c", "N=1:5000", "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_closed_streams_are_no_fault(tmp_path: Path) -> None:
    picture = tmp_path / "bridge.dot"
    assert run("sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *SCRIPT, BRIDGE, "--dot", str(picture)).returncode == 0
    assert picture.read_text().startswith("digraph")
