"""Two engineering models that are both constrained problems and members of the RE suite."""

from jmoead.problems.common.shapes import Values, namespace

WELDED_BEAM_BOUNDS = ((0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5))
WELDED_BEAM_OBJECTIVES = ("cost", "deflection")
CAR_BOUNDS = ((0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2))
CAR_OBJECTIVES = ("weight", "force", "velocity")


def welded_beam(x: Values) -> list[Values]:
    weld, length, height, width = x
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
    return [cost, 2.1952 / (width * height**3)]


def welded_beam_excesses(x: Values, inertia: float, buckling: float) -> list[Values]:
    """Shear, bending, the weld's size and the load over their limits. Sources differ in the two factors."""
    weld, length, height, width = x
    sqrt = namespace(x).sqrt
    load, overhang = 6_000, 14
    half_depth_squared = (weld + height) ** 2 / 4
    radius = sqrt(length**2 / 4 + half_depth_squared)
    polar_moment = inertia * weld * length * (length**2 / 12 + half_depth_squared)
    direct = load / (2**0.5 * weld * length)
    torsional = load * (overhang + length / 2) * radius / polar_moment
    return [
        sqrt(direct**2 + torsional**2 + direct * torsional * length / radius) - 13_600,
        6 * load * overhang / (width * height**2) - 30_000,
        weld - width,
        load - buckling * (1 - 0.0282346 * height) * height * width**3,
    ]


def car(x: Values) -> list[Values]:
    a, b, c, d, e, f, g = x
    weight = 1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 0.00001 * f + 2.73 * g
    force, pillar_velocity, door_velocity = (response for response, _ in car_responses(x)[-3:])
    return [weight, force, (pillar_velocity + door_velocity) / 2]


def car_responses(x: Values) -> list[tuple[Values, float]]:
    """Each fitted response to a side impact, with its limit, from the thicknesses of seven panels."""
    a, b, c, d, e, f, g = x
    middle_chest = 0.214 - 0.0587118 * a + 0.030408 * c + e * (0.00817 - 0.00364 * f)
    return [
        (1.16 - 0.3717 * b * d - 0.0092928 * c, 1),
        (0.261 - 0.06486 * a - b * (0.0159 * a + 0.019 * g) + 0.0144 * c * e + 0.0154464 * f, 0.32),
        (middle_chest + b * (0.03099 * f - 0.018 * (b + g)), 0.32),
        (0.74 + b * (0.227 * b - 0.61) - 0.031296 * c - 0.031872 * g, 0.32),
        (28.98 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g, 32),
        (35.31728 + 2.95 * c - b * (5.057 * a + 3.795) - 3.4431 * g, 32),
        (46.36 - 4.4505 * a - 9.9 * b, 32),
        (4.72 - 0.5 * d - 0.19 * b * c, 4),
        (10.58 - b * (0.674 * a + 0.67275), 9.9),
        (16.45 - 0.489 * c * g - 0.843 * e * f, 15.7),
    ]
