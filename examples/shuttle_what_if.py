"""Five years into the shuttle program: what would the loss of an orbiter, or of a pad, cost?

The five years are simulated once. Each scenario then gets the same futures from there.
"""

import speedpy as sp
from speedpy.models import shuttle
from speedpy.models.shuttle.facility import Facility
from speedpy.models.shuttle.orbiter import Orbiter
from speedpy.models.shuttle.program import YEAR


def lose_an_orbiter(run: sp.Run) -> None:
    """The one that has flown most."""
    fleet = [f"orbiter[{index}]" for index in range(4)]
    oldest = max(fleet, key=lambda name: run.call(name, lambda orbiter: orbiter.flights.count))
    run.send(0, oldest, Orbiter.lose)


def close_a_pad(run: sp.Run) -> None:
    """For the rest of the program."""
    run.send(0, "pad", Facility.close, 5 * YEAR)


def what_if(replications: int = 200, ranks: int | None = None) -> sp.Comparison:
    scenarios = {"as it is": None, "orbiter lost": lose_an_orbiter, "pad closed": close_a_pad}
    with sp.start(shuttle.build, params={"years": 10}) as run:
        run.advance(5 * YEAR)
        return sp.compare(start=run, scenarios=scenarios, replications=replications, ranks=ranks)


if __name__ == "__main__":
    comparison = what_if()
    for scenario, differences in comparison.differences.items():
        flights, late = differences["program.flights"], differences["program.mean_days_late"]
        print(
            f"{scenario}: {flights.mean:+.1f} ± {flights.half_width:.1f} flights in ten years, "
            f"{late.mean:+.1f} ± {late.half_width:.1f} days late on average"
        )
