"""What the benchmarks share: a race, a measure of memory and a table."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from segregation._support.text import markdown_table


def race(contestants: dict[Any, Callable[[], Any]], rounds: int = 3) -> dict[Any, tuple[float, Any]]:
    """Each contestant's best time and its result."""
    best: dict[Any, tuple[float, Any]] = {}
    for _ in range(rounds):
        for name, call in contestants.items():
            start = time.perf_counter()
            result = call()
            best[name] = min(time.perf_counter() - start, best.get(name, (np.inf,))[0]), result
    return best


def peak_bytes(call: Callable[[], Any]) -> int:
    """The most memory that the call holds at one time."""
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def show(title: str, header: list[str], rows: list[list[Any]]) -> None:
    print(f"\n{title}\n\n{markdown_table(header, rows)}", end="", flush=True)
