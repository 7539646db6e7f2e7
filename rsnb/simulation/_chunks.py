"""Replications in chunks with their own random streams, here or on an executor."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_IN_FLIGHT = 256  # chunks submitted and not yet collected
_QUIET_SECONDS = 2


def _in_order(work: Callable[..., T], jobs: Iterator[tuple[Any, ...]], executor: Executor | None) -> Iterator[T]:
    if executor is None:
        yield from (work(*job) for job in jobs)
        return
    pending: deque[Future[T]] = deque()
    try:
        for job in jobs:
            pending.append(executor.submit(work, *job))
            if len(pending) == _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def in_chunks(
    work: Callable[[int, np.random.SeedSequence], T],
    replications: int,
    size: int,
    *,
    rng: Any,
    executor: Executor | None,
    progress: bool,
) -> Iterator[T]:
    """`work(count, seed)` for each chunk, in order. Chunks and seeds do not depend on the executor."""
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ValueError(f"executor must be an instance of concurrent.futures.Executor; got {executor!r:.60}.")
    entropy = np.random.default_rng(rng).integers(2**63, size=4).tolist()
    starts = range(0, replications, size)
    jobs = ((min(size, replications - start), np.random.SeedSequence(entropy, spawn_key=(start,))) for start in starts)
    bar, began = None, time.monotonic()
    try:
        for start, result in zip(starts, _in_order(work, jobs, executor), strict=True):
            if bar is not None:
                bar.update(min(size, replications - start))
            elif progress and time.monotonic() - began > _QUIET_SECONDS and start + size < replications:
                from tqdm import tqdm  # only long work pays for the import

                bar = tqdm(total=replications, initial=start + size, unit=" replications", unit_scale=True, leave=False)
            yield result
    finally:
        if bar is not None:
            bar.close()
