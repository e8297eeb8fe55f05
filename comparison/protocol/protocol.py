"""The lines of src/lib.rs, for the programs in Python."""

import sys
from collections import namedtuple
from time import perf_counter

Request = namedtuple("Request", "system method tolerance cores budget stops end_time start")


def parse(line):
    system, method, tolerance, cores, budget, times, *start = line.split()
    *stops, end_time = map(float, times.split(","))
    start = [float(word) for word in start]
    return Request(system, method, float(tolerance), int(cores), float(budget), stops, end_time, start)


def least_time(run, budget):
    """The least of the times that `run` returns within `budget` seconds, and at least one."""
    began = perf_counter()
    least = run()
    while perf_counter() - began < budget:
        least = min(least, run())
    return least


def serve(versions, answer):
    """Answers the requests on standard input. `answer` gives the seconds, steps, order and end state."""
    print("ready", versions, flush=True)
    for line in sys.stdin:
        try:
            seconds, steps, order, end = answer(parse(line))
            print("ok", seconds, steps, order, *map(float, end), flush=True)
        except (KeyError, RuntimeError, TypeError, ValueError) as error:
            print("failed", repr(error), flush=True)
