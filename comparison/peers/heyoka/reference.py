"""Writes problems.json and nearby.json: starts, and their ends in quadruple precision.

Run it as `python3 peers/heyoka/reference.py`. It keeps each end whose start and end time are
unchanged, so delete a problem's lines after changing its equations. The starts, parameters and end
times are the doubles that the solvers get, so their rounding is no part of a solver's error.
"""

import json
import math
import random
from pathlib import Path

import heyoka as hy
import numpy as np

from systems import SYSTEMS

ROOT = Path(__file__).resolve().parents[2]
# No problem's error is above 10⁸ times the tolerance, so this leaves about the rounding of a double.
TOLERANCE = 1e-23
# The problems of the rounding study, and the starts that it takes for each.
STUDIED, STARTS = ("kepler", "satellite", "solar-system"), 8
# The relative change in a start: millions of last bits, so that two runs round independently, yet
# so little that Kepler orbits keep in phase for a million periods.
NEARNESS = 1e-9

# 5 September 1994: Hairer, Lubich and Wanner, Geometric Numerical Integration, table I.2.2.
SOLAR_START = [
    *(0, 0, 0),
    *(-3.5023653, -3.8169847, -1.5507963),
    *(9.0755314, -3.0458353, -1.6483708),
    *(8.3101420, -16.2901086, -7.2521278),
    *(11.4707666, -25.7294829, -10.8169456),
    *(-15.5387357, -25.2225594, -3.1902382),
    *(0, 0, 0),
    *(0.00565429, -0.00412490, -0.00190589),
    *(0.00168318, 0.00483525, 0.00192462),
    *(0.00354178, 0.00137102, 0.00055029),
    *(0.00288930, 0.00114527, 0.00039677),
    *(0.00276725, -0.00170702, -0.00136504),
]

HALO_START = [0.823844660757, 0, 0.05, 0, 0.159703975127, 0, *np.eye(6).ravel()]
SATELLITE_START = [6778.137, 0, 0, 0, 7.67 * math.cos(0.9), 7.67 * math.sin(0.9)]
TODA_START = [0] * 8 + [1, -0.5, 0.3, -0.8, 0.6, 0.1, -0.9, 0.2]
PENDULUMS_START = [0.6, -0.2, 0.3, 0, -0.4, 0.1] + [0] * 6

# Name, title, how many leading components count in the error, end time, start.
PROBLEMS = [
    ("kepler", "Kepler, 1000 periods", 3, 2000 * math.pi * 5**1.5, [1, 0, 0, 0, math.sqrt(1.8), 0]),
    ("rigid-body", "Rigid body, t = 1000", 9, 1000, [1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1]),
    ("henon-heiles", "Hénon–Heiles, t = 1000", 2, 1000, [0, 0.1, 0.3, 0]),
    ("arenstorf", "Arenstorf, one period", 2, 17.0652165601579626, [0.994, 0, 0, -2.00158510637908252]),
    ("solar-system", "Outer solar system, 200,000 days", 18, 200000, SOLAR_START),
    ("solar-system-long", "Outer solar system, 2×10⁷ days", 18, 2e7, SOLAR_START),
    ("satellite", "Low satellite, 30 days", 3, 30 * 86400, SATELLITE_START),
    ("toda", "Toda lattice, t = 1000", 8, 1000, TODA_START),
    ("pendulums", "Ring of pendulums, t = 1000", 6, 1000, PENDULUMS_START),
    ("transition", "Transition matrix of a halo orbit", 42, 2.758531352786, HALO_START),
]


def nearby(name, title, positions, end_time, start):
    draw = random.Random(name).uniform
    for _ in range(STARTS):
        moved = [value * (1 + draw(-NEARNESS, NEARNESS)) for value in start]
        yield name, title, positions, end_time, moved


def solve(name, end_time, start):
    quad = hy.real128
    system = SYSTEMS[name.removesuffix("-long")]()
    state = np.array([quad(value) for value in start])
    integrator = hy.taylor_adaptive(system, state, fp_type=quad, tol=quad(TOLERANCE), compact_mode=True)
    outcome = integrator.propagate_until(quad(end_time))[0]
    assert outcome == hy.taylor_outcome.time_limit, f"{name}: {outcome}"
    return [float(value) for value in integrator.state]


def write(file, problems):
    stored = json.loads(file.read_text(encoding="utf-8")) if file.exists() else []
    ends = {(old["name"], old["end_time"], *old["start"]): old["end"] for old in stored}
    lines = []
    for name, title, positions, end_time, start in problems:
        end_time, start = float(end_time), [float(value) for value in start]
        end = ends.get((name, end_time, *start)) or solve(name, end_time, start)
        record = dict(name=name, title=title, positions=positions, end_time=end_time, start=start, end=end)
        lines.append(json.dumps(record, ensure_ascii=False))
    file.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    write(ROOT / "problems.json", PROBLEMS)
    studied = [problem for problem in PROBLEMS if problem[0] in STUDIED]
    write(ROOT / "nearby.json", [member for problem in studied for member in nearby(*problem)])
