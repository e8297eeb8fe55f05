"""Answers the benchmark's timing requests (see protocol/src/lib.rs) with heyoka.

Compilation is not timed, and the time of the same Python calls over a span of zero is subtracted.

Of heyoka's options, `fast_math` helps on every problem, and `force_avx512` lets a batch use
512-bit registers. `slp_vectorize`, `compact_mode` and `high_accuracy` cost time on all of them.
The studies of rounding take `high_accuracy` in place of `fast_math`.
"""

import copy
import functools
import sys
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

try:
    import heyoka as hy
    import numpy as np
except ImportError as error:
    print(error)
    sys.exit(1)

from protocol import least_time, serve
from systems import SYSTEMS

OVERHEADS = {}


def overhead(key, run_nothing):
    """The time of the Python calls alone. Too large a figure would flatter heyoka, and a single
    interrupted call could make it so: it is the least of all that were ever measured."""
    times = [run_nothing() for _ in range(10)]
    OVERHEADS[key] = min(OVERHEADS.get(key, times[0]), *times)
    return OVERHEADS[key]


@functools.cache
def scalar_integrator(problem, tolerance):
    return hy.taylor_adaptive(SYSTEMS[problem](), tol=tolerance, fast_math=True)


@functools.cache
def accurate_integrator(problem, tolerance):
    return hy.taylor_adaptive(SYSTEMS[problem](), tol=tolerance, high_accuracy=True)


@functools.cache
def batch_integrators(problem, tolerance, size, cores):
    system = SYSTEMS[problem]()
    first = hy.taylor_adaptive_batch(
        system, np.ones((len(system), size)), tol=tolerance, fast_math=True, force_avx512=True
    )
    return [copy.copy(first) for _ in range(cores)]


def time_single(integrator, budget, end_time, start):
    result = None

    def run(until):
        nonlocal result
        integrator.time = 0.0
        integrator.state[:] = start
        clock = perf_counter()
        result = integrator.propagate_until(until)
        return perf_counter() - clock

    calls = overhead(id(integrator), lambda: run(0.0))
    seconds = least_time(lambda: run(end_time), budget) - calls
    if result[0] != hy.taylor_outcome.time_limit:
        raise RuntimeError(result[0])
    return seconds, result[3], integrator.order, integrator.state


def time_batches(problem, tolerance, size, cores, budget, end_time, starts):
    """Each thread reuses one integrator and takes the next batch; propagation releases the GIL."""
    integrators = batch_integrators(problem, tolerance, size, cores)
    batches = starts.reshape(-1, size, integrators[0].dim).transpose(0, 2, 1).copy()
    ends = np.empty_like(batches)

    def work(integrator, queue, until):
        state = integrator.state
        for index in queue:
            integrator.set_time(0.0)
            state[:] = batches[index]
            integrator.propagate_until(until)
            ends[index] = state

    with ThreadPoolExecutor(cores) as pool:

        def run(workers, until):
            queue = iter(range(len(batches)))
            clock = perf_counter()
            for job in [pool.submit(work, worker, queue, until) for worker in workers]:
                job.result()
            return perf_counter() - clock

        calls = overhead((problem, tolerance, size), lambda: run(integrators[:1], 0.0)) / cores
        seconds = least_time(lambda: run(integrators, end_time), budget) - calls
    return seconds, 0, integrators[0].order, ends.transpose(0, 2, 1).ravel()


def follow_batch(problem, tolerance, times, starts):
    """All starts as one accurate batch, with their states at each of `times`."""
    system = SYSTEMS[problem]()
    batch = starts.reshape(-1, len(system)).T.copy()
    integrator = hy.taylor_adaptive_batch(system, batch, tol=tolerance, high_accuracy=True)
    clock, states = perf_counter(), []
    for until in times:
        integrator.propagate_until(until)
        if any(lane[0] != hy.taylor_outcome.time_limit for lane in integrator.propagate_res):
            raise RuntimeError(integrator.propagate_res)
        states.extend(integrator.state.T.ravel())
    return perf_counter() - clock, 0, integrator.order, states


def answer(request):
    problem, method, tolerance, cores, budget, stops, end_time, start = request
    start = np.array(start)
    if method == "heyoka/taylor":
        return time_single(scalar_integrator(problem, tolerance), budget, end_time, start)
    if method == "heyoka/high-accuracy":
        return time_single(accurate_integrator(problem, tolerance), budget, end_time, start)
    if method == "heyoka/high-accuracy-batch":
        return follow_batch(problem, tolerance, [*stops, end_time], start)
    size = int(method.removeprefix("heyoka/batch"))
    return time_batches(problem, tolerance, size, cores, budget, end_time, start)


if __name__ == "__main__":
    hy.set_logger_level_critical()
    serve(f"heyoka {hy.__version__}", answer)
