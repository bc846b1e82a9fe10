"""A Gymnasium environment: each hour, an agent chooses how many nurses staff an emergency ward.

The ward is warmed up once. Each episode is a fork of that run, with its own random numbers.
"""

import math
from collections.abc import Iterator
from typing import Any

import gymnasium
import numpy as np

import speedpy as sp

DAY = 24.0  # hours
MOST_NURSES = 8
WAGE, WAITING_COST = 1.0, 2.0  # for an hour of a nurse, and of a patient in the queue


class Ward(sp.Object):
    def start(self) -> None:
        self.nurses = sp.Resource(4)
        self.waiting = sp.Level()
        self.spawn(self.arrivals())

    @sp.process
    def arrivals(self) -> Iterator[sp.Waitable]:
        """Between 2 and 10 an hour, and most in the afternoon."""
        while True:
            yield sp.wait(self.rng.exponential(1 / 10))
            if 10 * self.rng.random() < 6 - 4 * math.cos(2 * math.pi * (self.now - 3) / DAY):
                self.spawn(self.patient())

    @sp.process
    def patient(self) -> Iterator[sp.Waitable]:
        self.waiting.add(1)
        with self.nurses.request() as turn:
            yield turn
            self.waiting.add(-1)
            yield sp.wait(self.rng.exponential(0.5))

    def staff(self, nurses: int) -> None:
        self.nurses.capacity = nurses

    def census(self) -> tuple[np.ndarray, float]:
        """What the agent sees, and the hours that patients have waited so far."""
        seen = [self.now % DAY, min(self.waiting.value, 100), self.nurses.count]
        return np.array(seen, dtype=np.float32), self.waiting.total


def build(sim: sp.Simulation) -> None:
    sim.time_unit = "hours"
    sim.add("ward", Ward)


class WardEnv(gymnasium.Env[np.ndarray, np.int64]):
    """An episode is a day. The agent sees the hour, the queue, and the nurses who are busy."""

    def __init__(self) -> None:
        self.action_space = gymnasium.spaces.Discrete(MOST_NURSES, start=1)
        highest = np.array([DAY, 100, MOST_NURSES], dtype=np.float32)
        self.observation_space = gymnasium.spaces.Box(np.zeros_like(highest), highest)
        self.warm = sp.start(build)
        self.warm.advance(7 * DAY)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        # The last episode's fork is closed once nothing refers to it.
        self.run = self.warm.fork(replication=int(self.np_random.integers(2**40)))
        observation, self.waited = self.run.call("ward", Ward.census)
        return observation, {}

    def step(self, action: np.int64) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self.run.send(0, "ward", Ward.staff, int(action))
        self.run.advance(self.run.now + 1)
        observation, waited = self.run.call("ward", Ward.census)
        cost, self.waited = WAGE * int(action) + WAITING_COST * (waited - self.waited), waited
        return observation, -cost, False, self.run.now >= self.warm.now + DAY, {}

    def close(self) -> None:
        self.warm.close()


def mean_return(env: WardEnv, policy: Any, episodes: int = 50) -> float:
    total = 0.0
    for episode in range(episodes):
        (observation, _), is_over = env.reset(seed=episode), False
        while not is_over:
            observation, reward, _, is_over, _ = env.step(policy(observation))
            total += reward
    return total / episodes


def by_the_queue(observation: np.ndarray) -> int:
    _, queue, busy = observation
    return min(MOST_NURSES, int(2 + busy + queue / 2))


if __name__ == "__main__":
    with WardEnv() as ward:
        print(f"always 4 nurses: {mean_return(ward, lambda _: 4):.1f} a day")
        print(f"by the queue:    {mean_return(ward, by_the_queue):.1f} a day")
