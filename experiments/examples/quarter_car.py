"""The external program of `suspension.py`: one wheel of a car drives over a bump.

    python quarter_car.py INPUT OUTPUT

INPUT holds the spring rate in N/m and the damping in Ns/m. OUTPUT gets the root mean squares of the body's
acceleration and of the change in tyre load, then the furthest travel of the suspension.
"""

import math
import sys

BODY, WHEEL, TYRE = 300, 40, 200_000  # kg, kg, N/m
BUMP_HEIGHT, BUMP_SECONDS = 0.05, 0.06
TICK, TICKS = 0.001, 2000


def drive(spring, damping):
    body = wheel = body_speed = wheel_speed = shaking = load = travel = 0.0
    for tick in range(TICKS):
        road = BUMP_HEIGHT * math.sin(math.pi * min(tick * TICK / BUMP_SECONDS, 1)) ** 2
        strut = spring * (wheel - body) + damping * (wheel_speed - body_speed)
        tyre = TYRE * (road - wheel)
        body_speed += TICK * strut / BODY
        wheel_speed += TICK * (tyre - strut) / WHEEL
        body += TICK * body_speed
        wheel += TICK * wheel_speed
        shaking += (strut / BODY) ** 2 / TICKS
        load += tyre**2 / TICKS
        travel = max(travel, abs(wheel - body))
    return math.sqrt(shaking), math.sqrt(load), travel


if __name__ == "__main__":
    with open(sys.argv[1]) as given, open(sys.argv[2], "w") as found:
        print(*drive(*map(float, given.read().split())), file=found)
