"""The real-world RE problems (Tanabe and Ishibuchi 2020), with their authors' corrections of 2020.

Where the original design had constraints, their summed violation is the last objective. Discrete
variables are real ones that the objective rounds.
"""

import numpy as np

from jmoead.problems.common import designs, fronts
from jmoead.problems.common.approximate import builder
from jmoead.problems.common.shapes import Values, namespace

_ROOT2 = 2**0.5
# fmt: off
# The authors' program lists "3,10" where the catalogue has 3.10, and so allows 10 instead; so does this.
_BAR_AREAS = np.array([
    20, 31, 40, 44, 60, 62, 79, 80, 88, 93, 100, 120, 124, 132, 140, 155, 158, 160, 176, 180, 186, 200, 217,
    220, 237, 240, 248, 260, 264, 279, 280, 300, 308, 316, 341, 352, 360, 372, 395, 396, 400, 403, 420, 434,
    440, 465, 474, 480, 484, 500, 528, 540, 553, 572, 600, 616, 632, 660, 711, 720, 780, 790, 800, 840, 869,
    900, 948, 1000, 1027, 1100, 1106, 1185, 1200, 1300, 1400, 1500,
]) / 100
# Those of the catalogue that the bounds can reach.
_WIRE_DIAMETERS = np.array([
    92, 105, 120, 135, 148, 162, 177, 192, 207, 225, 244, 263, 283, 307, 331, 362, 394, 437.5, 500,
]) / 1000
# fmt: on


def _nearest(value: Values, catalog: np.ndarray) -> Values:
    row = catalog.reshape((1,) * value.ndim + (-1,))
    beyond = value[..., None] > (row[..., :-1] + row[..., 1:]) / 2
    return namespace(value).where(beyond, row[..., 1:], float(catalog[0])).max(-1)


def _violation(*excesses: Values) -> Values:
    return sum(namespace(excess).maximum(excess, 0) for excess in excesses)


def _four_bar_truss(x: Values) -> list[Values]:
    a, b, c, d = x
    volume = 200 * (2 * a + _ROOT2 * b + namespace(x).sqrt(c) + d)
    return [volume, 0.02 * (1 / a + _ROOT2 / b - _ROOT2 / c + 1 / d)]


def _concrete_beam(x: Values) -> list[Values]:
    area, width, depth = _nearest(x[0], _BAR_AREAS), x[1], x[2]
    # With no width the first excess is infinite already; the second must not add 0 / 0.
    slenderness = depth / namespace(x).where(width > 0, width, 1)
    violation = _violation(180 + 7.735 * area**2 / width - area * depth, slenderness - 4)
    return [29.4 * area + 0.6 * width * depth, violation]


def _pressure_vessel(x: Values) -> list[Values]:
    (shell, head), (radius, length) = 0.0625 * x[:2].round(), x[2:]
    cost = radius * (0.6224 * shell * length + 1.7781 * head * radius)
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [cost, _violation(0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume)]


def _hatch_cover(x: Values) -> list[Values]:
    flange, height = x
    modulus = 700_000
    bending, shear = 4500 / (flange * height), 1800 / height
    deflection, buckling = 562_000 / (modulus * flange * height**2), modulus / 100 * flange**2
    usage = bending / 700, shear / 450, deflection / 1.5, bending / buckling
    return [flange + 120 * height, _violation(*(share - 1 for share in usage))]


def _coil_spring(x: Values) -> list[Values]:
    coils, diameter, wire = x[0].round(), x[1], _nearest(x[2], _WIRE_DIAMETERS)
    load, preload = 1000, 300
    index = diameter / wire
    stress_factor = (index - 0.25) / (index - 1) + 0.615 / index
    compliance = 8 * coils * index**3 / (11.5e6 * wire)
    # The source's fifth constraint is identically zero, and would add only rounding error.
    violation = _violation(
        8 * load / np.pi * stress_factor * index / wire**2 - 189_000,
        load * compliance + 1.05 * (coils + 2) * wire - 14,
        3 - index,
        preload * compliance - 6,
        (load - preload) * compliance - 1.25,
    )
    return [np.pi**2 / 4 * diameter * wire**2 * (coils + 2), violation]


def _two_bar_truss(x: Values) -> list[Values]:
    long_area, short_area, height = x
    long, short = (namespace(x).sqrt(span**2 + height**2) for span in (4, 1))
    volume = long_area * long + short_area * short
    stress, short_stress = 20 * long / (long_area * height), 80 * short / (short_area * height)
    return [volume, stress, _violation(volume - 0.1, stress - 100_000, short_stress - 100_000)]


def _welded_beam(x: Values) -> list[Values]:
    excesses = designs.welded_beam_excesses(x, inertia=2 * _ROOT2, buckling=4.013 * 30e6 / (6 * 14**2))
    return [*designs.welded_beam(x), _violation(*excesses)]


def _disc_brake(x: Values) -> list[Values]:
    inner, outer, force, surfaces = x
    face = (outer - inner) * (outer + inner)
    # (outer³ - inner³) / face, with the common factor taken out so that equal radii give no 0 / 0.
    arm = (outer**2 + outer * inner + inner**2) / (outer + inner)
    violation = _violation(
        20 - (outer - inner),
        force / (3.14 * face) - 0.4,
        2.22e-3 * force * arm / face - 1,
        900 - 2.66e-2 * force * surfaces * arm,
    )
    return [4.9e-5 * face * (surfaces - 1), 9.82e6 / (force * surfaces * arm), violation]


def _crashworthiness(x: Values) -> list[Values]:
    a, b, c, d, e = x
    mass = 1640.2823 + 2.3573285 * a + 2.3220035 * b + 4.5688768 * c + 7.7213633 * d + 4.4559504 * e
    acceleration = (
        6.5856
        + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
        + b * (0.3628 * d - 1.0427)
        + c * (0.9738 - 0.3437 * c)
        + d * (0.8364 + 0.1764 * d)
    )
    intrusion = (
        -0.0551
        + a * (0.0181 - 0.0073 * b)
        + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
        + c * (0.0421 - 0.0204 * d - 0.008 * e)
        + 0.0109 * d * d
    )
    return [mass, acceleration, intrusion]


def _speed_reducer(x: Values) -> list[Values]:
    face, module, teeth, length1, length2, shaft1, shaft2 = x
    teeth, sqrt = teeth.round(), namespace(x).sqrt
    pitch = module * teeth
    volume = (
        0.7854 * face * module**2 * (10 / 3 * teeth**2 + 14.933 * teeth - 43.0934)
        + shaft1**2 * (7.477 * shaft1 + 0.7854 * length1 - 1.508 * face)
        + shaft2**2 * (7.477 * shaft2 + 0.7854 * length2 - 1.508 * face)
    )
    stress = sqrt((745 * length1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
    violation = _violation(
        1 / (face * module * pitch) - 1 / 27,
        1 / (face * pitch**2) - 1 / 397.5,
        length1**3 / (pitch * shaft1**4) - 1 / 1.93,
        length2**3 / (pitch * shaft2**4) - 1 / 1.93,
        pitch - 40,
        face / module - 12,
        5 - face / module,
        1.9 + 1.5 * shaft1 - length1,
        1.9 + 1.1 * shaft2 - length2,
        stress - 1300,
        sqrt((745 * length2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3) - 1100,
    )
    return [volume, stress, violation]


def _gear_train(x: Values) -> list[Values]:
    teeth = x.round()
    error = abs(6.931 - teeth[2] * teeth[3] / (teeth[0] * teeth[1]))
    return [error, teeth.max(0), _violation(error / 6.931 - 0.5)]


def _gear_train_front() -> fronts.Points:
    """Exact, by trying every pair of driving gears with every pair of driven ones."""
    pairs = 12.0 + np.array(np.triu_indices(49))
    X = np.vstack([np.repeat(pairs, pairs.shape[1], axis=1), np.tile(pairs, pairs.shape[1])])
    F = np.column_stack(_gear_train(X))
    # The violation grows with the error, so only the least error for each number of teeth can count.
    best = [rows[F[rows, 0].argmin()] for rows in (np.flatnonzero(F[:, 1] == n) for n in range(12, 61))]
    return fronts.best_of(F[best])


def _rocket_injector(x: Values) -> list[Values]:
    a, h, o, t = x  # the flow angle, the hydrogen and oxygen areas, and the thickness of the post's tip
    face_temperature = (
        0.692
        + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
        + h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
        + o * (-0.08 + 0.0877 * o + 0.00198 * t)
        + t * (-0.065 + 0.0184 * t)
    )
    combustion_length = (
        0.153
        + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
        + h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
        + o * (0.424 + 0.015 * o + 0.0752 * t)
        + t * (0.0226 + 0.0192 * t)
    )
    tip_temperature = (
        0.37
        + a * (-0.205 + a * (-0.135 + 0.202 * h - 0.281 * o) + 0.208 * o + t * (0.353 - 0.184 * t))
        + a * h * (0.0141 - 0.342 * h - 0.281 * o)
        + h * (0.0307 + 0.0998 * h + o * (-0.0301 - 0.245 * h + 0.281 * o))
        + o * (0.108 - 0.226 * o - 0.0497 * t)
        + t * (1.019 - 0.423 * t)
    )
    return [face_temperature, combustion_length, tip_temperature]


def _car_side_impact(x: Values) -> list[Values]:
    return [*designs.car(x), _violation(*(response - limit for response, limit in designs.car_responses(x)))]


def _water_planning(x: Values) -> list[Values]:
    storage, treatment, overflow = x
    capacity = storage * treatment
    violation = _violation(
        0.00139 / capacity + 4.94 * overflow - 0.08 - 1,
        0.000306 / capacity + 1.082 * overflow - 0.0986 - 1,
        12.307 / capacity + 49408.24 * overflow + 4051.02 - 50_000,
        2.098 / capacity + 8046.33 * overflow - 696.71 - 16_000,
        2.138 / capacity + 7883.39 * overflow - 705.04 - 10_000,
        0.417 * capacity + 1721.26 * overflow - 136.54 - 2_000,
        0.164 / capacity + 631.13 * overflow - 54.48 - 550,
    )
    return [
        106780.37 * (treatment + overflow) + 61704.67,
        3000 * storage,
        305700 * 2289 / (0.06 * 2289) ** 0.65 * treatment,
        250 * 2289 * namespace(x).exp(2.74 - 39.75 * treatment + 9.9 * overflow),
        25 * (1.39 / capacity + 4940 * overflow - 80),
        violation,
    ]


re21 = builder(
    "re21", _four_bar_truss, ((1, 3), (_ROOT2, 3), (_ROOT2, 3), (1, 3)), ("volume", "displacement")
)
re22 = builder("re22", _concrete_beam, ((0.2, 15), (0, 20), (0, 40)), ("cost", "violation"))
re23 = builder("re23", _pressure_vessel, ((1, 100), (1, 100), (10, 200), (10, 240)), ("cost", "violation"))
re24 = builder("re24", _hatch_cover, ((0.5, 4), (0.5, 50)), ("weight", "violation"))
re25 = builder("re25", _coil_spring, ((1, 70), (0.6, 3), (0.09, 0.5)), ("volume", "violation"))
re31 = builder("re31", _two_bar_truss, ((1e-5, 100), (1e-5, 100), (1, 3)), ("volume", "stress", "violation"))
re32 = builder(
    "re32", _welded_beam, designs.WELDED_BEAM_BOUNDS, (*designs.WELDED_BEAM_OBJECTIVES, "violation")
)
re33 = builder(
    "re33", _disc_brake, ((55, 80), (75, 110), (1000, 3000), (11, 20)), ("mass", "stopping_time", "violation")
)
re34 = builder("re34", _crashworthiness, ((1, 3),) * 5, ("mass", "acceleration", "intrusion"))
re35 = builder(
    "re35",
    _speed_reducer,
    ((2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)),
    ("volume", "stress", "violation"),
)
re36 = builder(
    "re36",
    _gear_train,
    ((12, 60),) * 4,
    ("ratio_error", "most_teeth", "violation"),
    front=fronts.lazy(_gear_train_front),
)
re37 = builder(
    "re37", _rocket_injector, ((0, 1),) * 4, ("face_temperature", "combustion_length", "tip_temperature")
)
re41 = builder("re41", _car_side_impact, designs.CAR_BOUNDS, (*designs.CAR_OBJECTIVES, "violation"))
re61 = builder(
    "re61",
    _water_planning,
    ((0.01, 0.45), (0.01, 0.1), (0.01, 0.1)),
    ("drainage_cost", "storage_cost", "treatment_cost", "flood_damage", "flood_loss", "violation"),
)
