"""An airport's forecast of the wait for its runways, by which origins hold flights to it."""

from typing import NamedTuple

from .assumptions import DAY, FORECAST_STEP, HOUR
from .plan import AirportPlan


class Weather(NamedTuple):
    """A storm's end is known as soon as it begins (assumed)."""

    capacity: float = 1.0  # the share that is left
    clears: float = 0.0


class Forecast(NamedTuple):
    starts: float = 0.0
    waits: tuple[float, ...] = ()  # one for each FORECAST_STEP

    @property
    def ends(self) -> float:
        return self.starts + len(self.waits) * FORECAST_STEP

    def wait_at(self, time: float) -> float:
        step = int((time - self.starts) // FORECAST_STEP)
        return self.waits[step] if 0 <= step < len(self.waits) else 0.0


def forecast(airport: AirportPlan, weather: Weather, now: float, backlog: float) -> Forecast:
    """Treats the queue as a fluid, which the timetable fills and the runways drain.

    ``backlog`` is the work that waits now, in minutes of a runway in clear weather. The forecast
    goes on until the storm and the queue are both gone, or for a day.
    """
    slow, fast = airport.runways * weather.capacity, airport.runways
    time, waits = now, []
    while (backlog > 0 or time < weather.clears) and time < now + DAY:
        storm = max(0.0, weather.clears - time)
        done_in_storm = min(backlog, slow * storm)
        waits.append(done_in_storm / slow + (backlog - done_in_storm) / fast)
        stormy = min(storm, FORECAST_STEP)
        arriving = airport.runway_use[int(time // HOUR) % 24] * FORECAST_STEP
        backlog = max(0.0, backlog + arriving - slow * stormy - fast * (FORECAST_STEP - stormy))
        time += FORECAST_STEP
    return Forecast(now, tuple(waits) if any(waits) else ())
