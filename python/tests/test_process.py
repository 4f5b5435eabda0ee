"""Limits, threads, signals, forks and leaks."""

import _thread
import gc
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mdpcheck
from mdpcheck import Model

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc or fork")


def test_limits_have_their_own_errors(endless: str) -> None:
    with pytest.raises(mdpcheck.TimeLimitError, match="time"):
        mdpcheck.load(endless, timeout=0.05)
    with pytest.raises(mdpcheck.ResourceError, match="memory"):
        mdpcheck.load(endless, max_memory=1 << 20)


def test_another_thread_runs_and_cancels(endless: str) -> None:
    cancel = mdpcheck.Cancel()
    threading.Timer(0.1, cancel.cancel).start()
    with pytest.raises(mdpcheck.CancelledError):
        mdpcheck.load(endless, cancel=cancel, timeout=60)


def test_a_handle_also_ends_evidence_until_it_is_reset(bridge: Model) -> None:
    cancel = mdpcheck.Cancel()
    answer = bridge.buchi("goal", cancel=cancel)
    cancel.cancel()
    assert cancel.cancelled
    with pytest.raises(mdpcheck.CancelledError):
        answer.shield()
    cancel.reset()
    assert len(answer.allowed({"at": 0})) == 1


@pytest.fixture
def ctrl_c() -> Iterator[None]:
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_loading(endless: str) -> None:
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        mdpcheck.load(endless)


@pytest.mark.usefixtures("ctrl_c")
def test_a_model_answers_again_after_ctrl_c() -> None:
    model = mdpcheck.load("models/ladder.prism", constants={"N": 50_000}, engine="explicit")
    threading.Timer(0.1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        model.buchi("goal", algorithm="classical")
    assert model.check("s>N").winning == 50_001


def test_threads_share_a_model(bridge: Model) -> None:
    shared = bridge.buchi("goal")

    def ask(at: int) -> tuple[int | None, int]:
        return bridge.check(f"at<={at}").winning, len(shared.allowed({"at": at}))

    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(ask, range(5))) == [(1, 1), (2, 0), (3, 1), (4, 1), (5, 0)]


@linux_only
def test_a_forked_process_can_query_and_load_but_not_ask() -> None:
    script = """if True:
        import os, mdpcheck
        model = mdpcheck.load("models/bridge.prism")
        shield = model.buchi("goal").shield()
        if os.fork():
            os.wait()
            print(model.reach("goal").holds)
        else:
            print(shield.allowed({"at": 0})[0].action, mdpcheck.load("models/robot.prism").buchi("goal").holds)
            try:
                model.reach("goal")
            except RuntimeError:
                del model, shield
                print("refused")
    """
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert ended.stdout.split() == ["walk", "True", "refused", "True"]


def status(key: str) -> int:
    return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@linux_only
def test_kept_answers_do_not_keep_the_engines() -> None:
    def answer(size: int) -> mdpcheck.Answer:
        return mdpcheck.load("models/ladder.prism", constants={"N": size}).buchi("goal")

    for _ in range(20):
        answer(2)
    threads, kilobytes = status("Threads"), status("VmRSS")
    answers = [answer(size) for size in range(2, 202)]
    assert status("Threads") - threads < 100
    assert status("VmRSS") - kilobytes < 60_000
    assert [own.winning for own in answers] == list(range(3, 203))
    assert answers[7].allowed({"s": 10})


@linux_only
def test_a_thousand_dropped_models_leave_nothing_behind() -> None:
    gc.collect()
    threads = status("Threads")

    def kilobytes_after(models: int) -> int:
        for _ in range(models):
            mdpcheck.load("models/bridge.prism").buchi("goal").allowed({"at": 0})
        # The threads of the BDD library are told to end, but not waited for.
        for _ in range(3000):
            if status("Threads") <= threads:
                break
            time.sleep(0.01)
        assert status("Threads") <= threads
        return status("VmRSS")

    warmed_up = kilobytes_after(100)
    assert kilobytes_after(1000) - warmed_up < 4000
