"""The problems as heyoka expressions, with positions before velocities."""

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
    by_body = hy.model.nbody(6, masses=SOLAR_MASSES, Gconst=SOLAR_G)
    return [by_body[6 * body + first + i] for first in (0, 3) for body in range(6) for i in range(3)]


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
    "transition": transition,
}
