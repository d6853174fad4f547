"""What the benchmarks share: a clock and the word for a result."""

import time


def verdict(is_met):
    return "met" if is_met else "MISSED"


def timed(action):
    """The seconds that `action()` takes, and its result."""
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result
