"""The problems as heyoka expressions, with positions before velocities."""

import itertools

import heyoka as hy

SOLAR_G = 2.95912208286e-4
SOLAR_MASSES = [
    1.00000597682,
    0.000954786104043,
    0.000285583733151,
    0.0000437273164546,
    0.0000517759138449,
    1 / 1.3e8,
]


def squares(*terms):
    """A sum in the form that heyoka turns into its sum-of-squares recurrence."""
    return hy.sum([term**2 for term in terms])


def kepler():
    x = hy.make_vars("x", "y", "z")
    v = hy.make_vars("vx", "vy", "vz")
    pull = -(squares(*x) ** -1.5)
    return list(zip(x, v)) + [(vi, xi * pull) for xi, vi in zip(x, v)]


def rigid_body():
    """R by columns a, b, c, then the angular velocity; the inertia is (3, 2, 1)."""
    a, b, c, w = (hy.make_vars(*(f"{name}{i}" for i in range(3))) for name in "abcw")
    return (
        [(a[i], b[i] * w[2] - c[i] * w[1]) for i in range(3)]
        + [(b[i], c[i] * w[0] - a[i] * w[2]) for i in range(3)]
        + [(c[i], a[i] * w[1] - b[i] * w[0]) for i in range(3)]
        + [(w[0], (w[1] * w[2]) * (1 / 3)), (w[1], -(w[2] * w[0])), (w[2], w[0] * w[1])]
    )


def henon_heiles():
    x, y, px, py = hy.make_vars("x", "y", "px", "py")
    return [(x, px), (y, py), (px, -2.0 * (x * y) - x), (py, y**2 - x**2 - y)]


def arenstorf():
    x, y, vx, vy = hy.make_vars("x", "y", "vx", "vy")
    moon = 0.012277471
    earth = 1 - moon
    from_earth, from_moon = x + moon, x - earth
    earth_pull = earth * (from_earth**2 + y**2) ** -1.5
    pull = earth_pull + moon * (from_moon**2 + y**2) ** -1.5
    # from_earth = from_moon + 1 saves a product of series.
    return [
        (x, vx),
        (y, vy),
        (vx, x + 2.0 * vy - pull * from_moon - earth_pull),
        (vy, y - 2.0 * vx - pull * y),
    ]


def solar_system():
    """Each body pulls with the double nearest G m, as it does for the other solvers. heyoka's `nbody`
    is no faster, and gets a pull from the opposite one and a rounded ratio of masses."""
    x, v = ([hy.make_vars(*(f"{name}{body}_{k}" for k in range(3))) for body in range(6)] for name in "xv")
    pulls = [[[] for _ in range(3)] for _ in range(6)]
    for i, j in itertools.combinations(range(6), 2):
        gap = [to - start for start, to in zip(x[i], x[j])]
        for k in range(3):
            pull = gap[k] * squares(*gap) ** -1.5
            pulls[i][k].append((SOLAR_G * SOLAR_MASSES[j]) * pull)
            pulls[j][k].append((-SOLAR_G * SOLAR_MASSES[i]) * pull)
    x, v, pulls = (sum(by_body, []) for by_body in (x, v, pulls))
    # The Sun's pull comes last in each sum, so that the small ones are not rounded at its size.
    return list(zip(x, v)) + [(vi, hy.sum(terms[::-1])) for vi, terms in zip(v, pulls)]


def satellite():
    """J₂, drag and the Moon, in kilometres and seconds. All forces along x share one factor."""
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    mu, radius, moon_mu, moon_distance = 398600.4418, 6378.137, 4902.8, 384400.0
    oblateness = 1.5 * 1.08262668e-3 * mu * radius**2
    square = squares(x, y) + z**2
    density = hy.exp((radius + 400 - hy.sqrt(square)) / 58.515)
    drag = (-11 * 3.725e-12) * (density * hy.sqrt(squares(vx, vy, vz)))
    moon_x, moon_y = (moon_distance * wave(2.6617e-6 * hy.time) for wave in (hy.cos, hy.sin))
    moon_pull = moon_mu * (squares(moon_x - x, moon_y - y) + z**2) ** -1.5
    tide = moon_pull - moon_mu / moon_distance**3
    bulge = -oblateness * square**-2.5
    pull = (bulge + (5 * oblateness) * (z**2 * square**-3.5) - moon_pull) - mu * square**-1.5
    return [
        (x, vx),
        (y, vy),
        (z, vz),
        (vx, drag * vx + tide * moon_x + pull * x),
        (vy, drag * vy + tide * moon_y + pull * y),
        (vz, drag * vz + (pull + 2.0 * bulge) * z),
    ]


def ring(size):
    """The positions and momenta of so many unit masses."""
    return (hy.make_vars(*(f"{name}{i}" for i in range(size))) for name in "qp")


def toda():
    q, p = ring(8)
    push = [hy.exp(q[i - 1] - q[i]) for i in range(8)]
    return list(zip(q, p)) + [(p[i], push[i] - push[(i + 1) % 8]) for i in range(8)]


def pendulums():
    """The sine of a difference comes from the angles' own sines and cosines, which halves the calls."""
    q, p = ring(6)
    sin, cos = [hy.sin(angle) for angle in q], [hy.cos(angle) for angle in q]
    twist = [sin[i] * cos[i - 1] - cos[i] * sin[i - 1] for i in range(6)]
    return list(zip(q, p)) + [(p[i], 0.5 * (twist[(i + 1) % 6] - twist[i]) - sin[i]) for i in range(6)]


def transition():
    """The restricted three-body problem. Its transition matrix follows the state, row after row."""
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    moon = 0.01215058560962404
    earth = 1 - moon
    from_earth, from_moon, aside = x + moon, x - earth, squares(y, z)
    earth_pull = earth * (from_earth**2 + aside) ** -1.5
    pull = earth_pull + moon * (from_moon**2 + aside) ** -1.5
    system = [
        (x, vx),
        (y, vy),
        (z, vz),
        (vx, x + 2.0 * vy - pull * from_moon - earth_pull),
        (vy, y - 2.0 * vx - pull * y),
        (vz, -(pull * z)),
    ]
    return hy.var_ode_sys(system, hy.var_args.vars)


SYSTEMS = {
    "kepler": kepler,
    "rigid-body": rigid_body,
    "henon-heiles": henon_heiles,
    "arenstorf": arenstorf,
    "solar-system": solar_system,
    "satellite": satellite,
    "toda": toda,
    "pendulums": pendulums,
    "transition": transition,
}
