"""A control policy scored by noisy rollouts: hold a drone's height in gusts, closely and with a calm motor.

python -m experiments.examples.hover
"""

import jax
import jax.numpy as jnp

import jmoead as jm

STEPS, TICK = 150, 0.04  # s
MOST_THRUST = 6.0  # m/s², beyond what carries the weight
GUSTS, SENSORS = 0.5, jnp.array([0.03, 0.15])  # deviations in each tick: m/s², and m and m/s

space = jm.Real([1, 0.5, 0, 0.05], [40, 12, 20, 1], names=["height", "speed", "integral", "response"])


def rollout(key, policy):
    """One flight of six seconds, with gusts and sensor errors of its own."""
    gains, response = policy[:3], policy[3]

    def tick(state, draw):
        height, speed, integral, thrust, wind = state
        seen = jnp.array([height, speed]) + SENSORS * draw[:2]
        integral += TICK * seen[0]
        wanted = jnp.clip(-gains @ jnp.append(seen, integral), -MOST_THRUST, MOST_THRUST)
        change = response * (wanted - thrust)
        thrust, wind = thrust + change, 0.95 * wind + GUSTS * draw[2]
        speed += TICK * (thrust + wind - 0.5 * speed)
        return (height + TICK * speed, speed, integral, thrust, wind), jnp.array([100 * height, change])

    _, flight = jax.lax.scan(tick, (0.0,) * 5, jax.random.normal(key, (STEPS, 3)))
    return jnp.sqrt((flight**2).mean(0))


problem = jm.Problem(rollout, space, noisy=True, name="hover", objective_names=["error", "motor change"])


def main(algorithm, evaluations=10_000):
    result = jm.solve(problem, algorithm, evaluations=evaluations)
    print(result)
    front = result.front()
    for policy, (error, change), doubts in zip(front.X, front.F, front.standard_errors, strict=True):
        settings = ", ".join(f"{name} {value:.2f}" for name, value in zip(space.names, policy, strict=True))
        print(f"{error:5.1f} ± {doubts[0]:.1f} cm, {change:.3f} ± {doubts[1]:.3f} m/s² a tick: {settings}")
    return front


if __name__ == "__main__":
    main(jm.MOEAD(pop_size=40))
