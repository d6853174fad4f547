import threading
import time

import pytest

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
