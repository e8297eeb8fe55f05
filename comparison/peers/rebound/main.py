"""Answers the benchmark's timing requests (see protocol/src/lib.rs) with REBOUND.

Setting up a simulation is not timed. The tolerance is IAS15's `epsilon`. For WHFast it is the
fourth power of the step over Jupiter's period, so that the error roughly follows it.
"""

import math
import sys
import warnings
from time import perf_counter

try:
    import rebound
except ImportError as error:
    print(error)
    sys.exit(1)

from protocol import least_time, serve

SOLAR_G = 2.95912208286e-4
SOLAR_MASSES = [
    1.00000597682,
    0.000954786104043,
    0.000285583733151,
    0.0000437273164546,
    0.0000517759138449,
    1 / 1.3e8,
]
JUPITER_PERIOD = 4332.6


def kepler(start):
    """A test particle, so that the centre stays at rest."""
    sim = rebound.Simulation()
    sim.add(m=1.0)
    sim.add(**dict(zip(("x", "y", "z", "vx", "vy", "vz"), start)))
    sim.N_active, sim.dt = 1, 0.1
    return sim, sim.particles[1:]


def solar_system(start):
    """G is 1 and the masses are the products G m, so that they are rounded as for every other solver."""
    sim = rebound.Simulation()
    for body, mass in enumerate(SOLAR_MASSES):
        (x, y, z), (vx, vy, vz) = (start[first + 3 * body :][:3] for first in (0, 18))
        sim.add(m=SOLAR_G * mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    sim.dt = JUPITER_PERIOD / 50
    return sim, sim.particles[:]


def ias15(sim, request):
    sim.integrator = "ias15"
    sim.integrator.epsilon = request.tolerance
    return sim.integrate


def whfast(sim, request):
    """The lazy kernel is as accurate as the other high-order ones and the fastest, and the second
    correctors gain nothing. A shortened last step would cost more passes of the correctors."""
    sim.integrator = "whfast"
    sim.integrator.safe_mode, sim.integrator.corrector, sim.integrator.kernel = 0, 17, "lazy"
    sim.dt = request.end_time / math.ceil(request.end_time / (JUPITER_PERIOD * request.tolerance**0.25))

    def advance(until):
        sim.steps(round((until - sim.t) / sim.dt))
        sim.synchronize()

    return advance


SYSTEMS = {"kepler": kepler, "solar-system": solar_system}
METHODS = {"rebound/ias15": ias15, "rebound/whfast": whfast}


def answer(request):
    steps, states = 0, []

    def run():
        nonlocal steps, states
        sim, bodies = SYSTEMS[request.system](request.start)
        advance = METHODS[request.method](sim, request)
        seconds, states = 0.0, []
        for until in *request.stops, request.end_time:
            clock = perf_counter()
            advance(until)
            seconds += perf_counter() - clock
            states += [value for body in bodies for value in body.xyz]
            states += [value for body in bodies for value in body.vxyz]
        steps = sim.steps_done
        return seconds

    return least_time(run, request.budget), steps, 0, states


if __name__ == "__main__":
    # The loose end of a sweep draws warnings about convergence, and its error tells the same.
    warnings.simplefilter("ignore")
    serve(f"REBOUND {rebound.__version__}", answer)
