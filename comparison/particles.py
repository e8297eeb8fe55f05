"""Times `Particles` against REBOUND, and on two cores against one.

    CFLAGS="-O3 -march=native -fno-math-errno" pip install --no-cache-dir --no-binary rebound rebound
    python3 comparison/particles.py forces planets cores

`cores` does not need REBOUND. Our side is a default release build, a child process that answers the
requests of protocol/src/lib.rs. Every time is the least over rounds in which the contestants take turns.

**forces** is one evaluation for 1000 bodies on one core, against `reb_simulation_update_acceleration`
with direct summation. The two results are checked against each other.

**planets** is the processor time to an error of 1e-6 on one core: the largest distance of a body from where IAS15
puts it at an `epsilon` of 1e-11. Our tolerance and IAS15's `epsilon` are swept alike, so IAS15 runs
far looser than its default, with its default step criterion, in the frame of the centre of mass. As in
src/crossing.rs, a setting is credited with the largest error down to a tenth of it, and the time is
interpolated. Ours includes setting up the system; REBOUND's does not. WHFast, which is made for this
problem alone, is swept over its step, with an 11th-order corrector and without `safe_mode`.

**cores** is the evaluation of `forces`, and a short solve, for 2000 bodies.
"""

import ctypes
import math
import os
import random
import subprocess
import sys
import warnings
from pathlib import Path
from time import perf_counter, process_time, sleep

ROOT = Path(__file__).resolve().parent
TARGET_ERROR = 1e-6
# The seconds for which a contestant repeats a short run in one round.
BUDGET = 0.1
# Settings in a sweep for each factor of ten.
RUNGS = 3


def cloud(count):
    """Equal masses in a cube, as (mass, position, velocity)."""
    draw = random.Random(1).uniform
    vector = lambda size: [draw(-size, size) for _ in range(3)]
    return [(1 / count, vector(1), vector(0.3)) for _ in range(count)]


def planetary_system(count, spacing, masses, eccentricity):
    """A star of unit mass, and planets from a distance of 1 outwards, each `spacing` times the last."""
    draw = random.Random(count).uniform
    bodies = [(1.0, [0.0] * 3, [0.0] * 3)]
    for k in range(count):
        mass, e = math.exp(draw(*map(math.log, masses))), draw(0, eccentricity)
        angle, tilt = draw(0, math.tau), draw(-0.02, 0.02)
        r = spacing**k * (1 - e)
        v, c, s = math.sqrt((1 + mass) * (1 + e) / r), math.cos(angle), math.sin(angle)
        level = v * math.cos(tilt)
        bodies.append((mass, [r * c, r * s, 0.0], [-level * s, level * c, v * math.sin(tilt)]))
    total = sum(body[0] for body in bodies)
    for part in 1, 2:
        for axis in range(3):
            mean = sum(body[0] * body[part][axis] for body in bodies) / total
            for body in bodies:
                body[part][axis] -= mean
    return bodies


class Ours:
    """The program ours/src/bin/particles.rs, on so many threads."""

    def __init__(self, threads):
        target = ROOT / "target/ours"
        build = ["cargo", "build", "-q", "--release", "-p", "ours", "--bin", "particles"]
        subprocess.run([*build, "--target-dir", target], cwd=ROOT, check=True)
        self.process = subprocess.Popen(
            target / "release/particles",
            env={**os.environ, "RAYON_NUM_THREADS": str(threads)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.process.stdout.readline()

    def ask(self, method, bodies, tolerance=0.0, end=0.0, budget=0.0):
        """The seconds, the steps, and the vectors of the end state."""
        start = [body[0] for body in bodies]
        start += [number for part in (1, 2) for body in bodies for number in body[part]]
        print("gravity", method, tolerance, 1, budget, end, *start, file=self.process.stdin, flush=True)
        status, *words = self.process.stdout.readline().split()
        if status != "ok":
            sys.exit(" ".join(words))
        numbers = list(map(float, words[3:]))
        return float(words[0]), int(words[1]), list(zip(*[iter(numbers)] * 3))

    def solve(self, *request):
        """The same, in seconds of processor time, which Linux counts for each thread."""
        clock = lambda: int(Path(f"/proc/{self.process.pid}/schedstat").read_text().split()[0]) / 1e9
        began, (_, steps, end) = clock(), self.ask(*request)
        # The count is brought up to date when the program goes back to waiting.
        sleep(0.01)
        return clock() - began, steps, end


def simulation(bodies):
    import rebound

    sim = rebound.Simulation()
    for mass, (x, y, z), (vx, vy, vz) in bodies:
        sim.add(m=mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    return sim


def integrate(sim, end):
    began = process_time()
    with warnings.catch_warnings(action="ignore"):
        sim.integrate(end)
    return process_time() - began, sim.steps_done, [particle.xyz for particle in sim.particles]


def ias15(bodies, epsilon, end):
    sim = simulation(bodies)
    sim.integrator = "ias15"
    sim.integrator.epsilon, sim.dt = epsilon, 0.1
    return integrate(sim, end)


def whfast(bodies, square, end):
    """With the root of `square` as its step, so that the error follows the setting as the others' do."""
    sim = simulation(bodies)
    sim.integrator = "whfast"
    sim.integrator.safe_mode, sim.integrator.corrector = 0, 11
    sim.dt = end / math.ceil(end / math.sqrt(square))
    return integrate(sim, end)


def least_times(contestants, rounds=10):
    table = [[contestant() for contestant in contestants] for _ in range(rounds)]
    return [min(times) for times in zip(*table)]


def forces():
    import rebound

    bodies, ours = cloud(1000), Ours(1)
    sim = simulation(bodies)

    def theirs():
        began = perf_counter()
        rebound.clibrebound.reb_simulation_update_acceleration(ctypes.byref(sim))
        return perf_counter() - began

    mine, peer = least_times(
        [lambda: ours.ask("forces", bodies, budget=BUDGET)[0], lambda: min(theirs() for _ in range(25))]
    )
    for particle, found in zip(sim.particles, ours.ask("forces", bodies)[2][len(bodies) :]):
        assert math.dist((particle.ax, particle.ay, particle.az), found) < 1e-11 * math.hypot(*found)
    print(f"Forces, 1000 bodies: {mine * 1e3:.3f} ms against {peer * 1e3:.3f} ms", end=" ")
    print(f"of REBOUND {rebound.__version__}, {peer / mine:.2f} times as fast")


def crossing(run, loosest, reference):
    """The two settings between which the credited error falls to the target, with those errors."""
    settings, errors = [], []
    credited = lambda index: max(errors[index : index + RUNGS + 1])
    while len(errors) <= RUNGS + 1 or credited(len(errors) - RUNGS - 1) > TARGET_ERROR:
        settings.append(loosest * 10 ** (-len(settings) / RUNGS))
        if settings[-1] < 3e-16:
            return None
        errors.append(max(map(math.dist, run(settings[-1])[2], reference)))
    index = len(errors) - RUNGS - 1
    if credited(index - 1) <= TARGET_ERROR:
        sys.exit(f"the sweep must begin above {loosest}")
    return [(settings[i], credited(i)) for i in (index - 1, index)]


def planets():
    ours = Ours(1)
    problems = [
        ("10 planets, 1000 inner orbits", planetary_system(10, 1.4, (1e-6, 1e-4), 0.05), 1000),
        ("100 planets, 100 inner orbits", planetary_system(100, 1.05, (1e-8, 1e-6), 0.005), 100),
    ]
    for title, bodies, orbits in problems:
        end = orbits * math.tau
        reference = ias15(bodies, 1e-11, end)[2]
        default, _, positions = ias15(bodies, 1e-9, end)
        error = max(map(math.dist, positions, reference))
        print(f"\n{title}. IAS15 at its default takes {default * 1e3:.0f} ms, and is off by {error:.0e}.")
        our = lambda method: lambda tolerance: ours.solve(method, bodies, tolerance, end)
        solvers = [
            ("IAS15", lambda epsilon: ias15(bodies, epsilon, end), 3e-2),
            ("WHFast", lambda square: whfast(bodies, square, end), 1.0),
            ("Dop853", our("dop853"), 1e-10),
            ("Dop853 with feedback", our("dop853+feedback"), 1e-8),
        ]
        found = [(name, run, crossing(run, loosest, reference)) for name, run, loosest in solvers]
        reaching = [row for row in found if row[2]]
        timed = lambda run, setting: lambda: run(setting)[0]
        times = iter(least_times([timed(run, one[0]) for _, run, pair in reaching for one in pair], 3))
        print("\n| Solver | Setting | Steps | Time | Against IAS15 |\n|---|---|---|---|---|")
        baseline = None
        for name, run, pair in found:
            if not pair:
                print(f"| {name} | does not reach it | | | |")
                continue
            (_, above), (setting, below) = pair
            loose, tight = next(times), next(times)
            share = math.log(TARGET_ERROR / below) / math.log(above / below)
            seconds = min(tight, tight * (loose / tight) ** share)
            baseline = baseline or seconds
            print(f"| {name} | {setting:.0e} | {run(setting)[1]} | {seconds * 1e3:.1f} ms | {baseline / seconds:.2f} |")


def cores():
    bodies, programs = cloud(2000), [Ours(1), Ours(2)]
    for title, *request in ("Forces", "forces", 0.0, 0.0), ("A solve", "dop853+feedback", 1e-9, 0.02):
        ask = lambda ours: ours.ask(request[0], bodies, *request[1:], budget=BUDGET)
        one, two = least_times([lambda ours=ours: ask(ours)[0] for ours in programs])
        print(f"{title}, 2000 bodies: {one * 1e3:.2f} ms on one core,", end=" ")
        print(f"{two * 1e3:.2f} ms on two, {one / two:.2f} times as fast")
    assert ask(programs[0])[2] == ask(programs[1])[2], "the threads have changed the result"


if __name__ == "__main__":
    benchmarks = {benchmark.__name__: benchmark for benchmark in (forces, planets, cores)}
    if not set(sys.argv[1:]) <= set(benchmarks):
        sys.exit(__doc__)
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
