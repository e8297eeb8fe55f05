"""Writes problems.json: each problem's start, and its end in quadruple precision.

Run it as `python3 peers/heyoka/reference.py > problems.json`. The starts, parameters and end
times are the doubles that the solvers get, so their rounding is no part of a solver's error.
"""

import json
import math

import heyoka as hy
import numpy as np

from systems import SYSTEMS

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

# Name, title, how many leading components count in the error, end time, start.
PROBLEMS = [
    ("kepler", "Kepler, 1000 periods", 3, 2000 * math.pi * 5**1.5, [1, 0, 0, 0, math.sqrt(1.8), 0]),
    ("rigid-body", "Rigid body, t = 1000", 9, 1000, [1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1]),
    ("henon-heiles", "Hénon–Heiles, t = 1000", 2, 1000, [0, 0.1, 0.3, 0]),
    ("arenstorf", "Arenstorf, one period", 2, 17.0652165601579626, [0.994, 0, 0, -2.00158510637908252]),
    ("solar-system", "Outer solar system, 200,000 days", 18, 200000, SOLAR_START),
    ("transition", "Transition matrix of a halo orbit", 42, 2.758531352786, HALO_START),
]


def record(name, title, positions, end_time, start):
    quad = hy.real128
    state = np.array([quad(float(value)) for value in start])
    integrator = hy.taylor_adaptive(
        SYSTEMS[name](), state, fp_type=quad, tol=quad(1e-27), compact_mode=True
    )
    outcome = integrator.propagate_until(quad(float(end_time)))[0]
    assert outcome == hy.taylor_outcome.time_limit, f"{name}: {outcome}"
    return {
        "name": name,
        "title": title,
        "positions": positions,
        "end_time": float(end_time),
        "start": [float(value) for value in start],
        "end": [float(value) for value in integrator.state],
    }


if __name__ == "__main__":
    lines = (json.dumps(record(*problem), ensure_ascii=False) for problem in PROBLEMS)
    print("[\n" + ",\n".join(lines) + "\n]")
