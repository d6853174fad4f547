import subprocess
import sys
import threading
import time

import pytest

from midas_nb.core import limits
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError


def spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def test_each_block_has_its_own_deadline_and_the_watcher_then_leaves():
    before = set(threading.enumerate())
    with time_limit(0.1):
        pass
    spin(0.2)
    with time_limit(60), time_limit(0.01):
        spin(0.15)
    with pytest.raises(MidasError, match="too large"), time_limit(0.05):
        spin(30)
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()


def test_without_threads_a_block_runs_to_its_end_and_with_them_it_is_stopped_again(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(limits, "_this_thread", threading.local())
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        with time_limit(0.01):
            spin(0.15)
    with pytest.raises(MidasError, match="too large"), time_limit(0.01):
        spin(30)


@pytest.mark.parametrize("loss", ["sys.modules['ctypes'] = None", "del ctypes.pythonapi"])
def test_without_ctypes_a_block_runs_to_its_end(loss):
    program = f"""
import ctypes, sys, time
{loss}
from midas_nb.core.limits import time_limit
with time_limit(0.01):
    end = time.process_time() + 0.15
    while time.process_time() < end:
        pass
print("ended")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("ended\n", "")
