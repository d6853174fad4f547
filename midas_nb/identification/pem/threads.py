"""Keeping BLAS to one thread, since more only slow the thin matrices of a fit."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Work that OpenBLAS does on one thread unasked, so that a small fit need not pay for a limit:
# the columns and entries of a matrix that it factorises, and the multiplications in a product.
SERIAL_COLUMNS, SERIAL_MATRIX, SERIAL_PRODUCT = 24, 8_192, 262_144


@cache
def _thread_pools() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_blas_thread() -> Iterator[None]:
    # threadpoolctl's own `limit` describes every library first, which a short fit would feel.
    busy = [(pool, count) for pool in _thread_pools() if (count := pool.get_num_threads()) != 1]
    try:
        for pool, _ in busy:
            pool.set_num_threads(1)
        yield
    finally:
        for pool, count in busy:
            pool.set_num_threads(count)
            # From threadpoolctl 3.8, a thread that sets a limit shuts out others until it lets go.
            if hasattr(pool, "clear_controlling_thread"):
                pool.clear_controlling_thread()
