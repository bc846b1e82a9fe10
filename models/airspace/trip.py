"""The record of one leg, which goes with the aircraft from gate to gate."""

from dataclasses import dataclass

from .plan import Aircraft

CAUSES = (
    *("late_aircraft", "boarding", "ground_hold", "takeoff_queue"),
    *("sector_hold", "landing_hold", "gate_wait"),
)


@dataclass
class Trip:
    """The minutes lost to each cause add up to the delay at the destination's gate."""

    aircraft: Aircraft
    late_aircraft: float = 0.0  # its last leg ended too late to board on time
    boarding: float = 0.0  # hitches, and the wait for a gate to board at
    ground_hold: float = 0.0
    takeoff_queue: float = 0.0
    sector_hold: float = 0.0
    landing_hold: float = 0.0
    gate_wait: float = 0.0

    def causes(self) -> tuple[float, ...]:
        return tuple(getattr(self, cause) for cause in CAUSES)
