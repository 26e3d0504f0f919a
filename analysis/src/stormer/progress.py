"""Progress on standard error: a bar on a terminal, sparse lines in a log, and nothing for quick work."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
WIDTH = 30
TERMINAL_SECONDS = 0.2
LOG_SECONDS = 5.0


def progress(items: Sequence[T], label: str) -> Iterator[T]:
    terminal = sys.stderr.isatty()
    interval = TERMINAL_SECONDS if terminal else LOG_SECONDS
    start = shown = time.monotonic()
    try:
        for done, item in enumerate(items):
            if done and time.monotonic() - shown >= interval:
                shown = time.monotonic()
                line = _bar(label, done / len(items), shown - start)
                print(f"\r{line}\x1b[K" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            yield item
    finally:
        if terminal and shown > start:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _bar(label: str, fraction: float, seconds: float) -> str:
    filled = "#" * round(WIDTH * fraction)
    return f"{label} [{filled:.<{WIDTH}}] {fraction:4.0%}, {seconds * (1 / fraction - 1):.0f} s left"
