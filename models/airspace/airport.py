"""An airport, and what aircraft do on the ground."""

from collections.abc import Generator
from typing import Any

import speedpy as sp

from . import assumptions as assumed
from .assumptions import HOUR, RADIO, Rules
from .flight import Flight
from .forecast import Forecast, Weather, forecast
from .plan import Aircraft, Plan
from .trip import CAUSES, Trip
from .world import Arrival, World

Steps = Generator[sp.Waitable, Any, None]


class Airport(sp.Object):
    """Take-offs and landings share the runways, first come first served.

    It shares a forecast of the wait for a runway, by which other airports hold their flights to it.
    """

    def __init__(self, plan: Plan, rules: Rules) -> None:
        self.plan = plan
        self.rules = rules
        self.airports = self.find_group("airport")
        self.sectors = self.find_group("sector")
        own = plan.airports[self.index]
        self.sky = self.proxy(self.sectors[own.sector])
        self.runways = sp.Resource(own.runways)
        self.gates = sp.Resource(own.gates)
        self.aircraft = len(own.fleet)
        self.storm_clears = 0.0
        self.forecast = Forecast()
        self.share(forecast=self.forecast)
        self.departure_delay = sp.Tally()
        self.arrival_delay = sp.Tally()
        self.unsent: list[Arrival] = []

    def start(self) -> None:
        for aircraft in self.plan.airports[self.index].fleet:
            self.spawn(self.leave_from_stand(aircraft))

    @sp.process
    def approach(self, trip: Trip) -> Steps:
        """From the end of a flight to the start of the aircraft's next."""
        self.aircraft += 1
        trip.landing_hold = yield from self.use_runway()
        yield sp.wait(assumed.TAXI_IN)
        onward = Trip(self.plan.advanced(trip.aircraft))
        since = self.now
        with self.gates.request() as gate:
            yield gate
            trip.gate_wait = self.now - since
            self._record_arrival(trip)
            yield sp.wait(assumed.UNLOADING)
            stays = self._until_boarding(onward.aircraft) <= assumed.LONGEST_AT_GATE
            if stays:
                yield from self.await_boarding(onward)
                yield from self.board(onward, self.now)
        if stays:
            yield from self.take_off(onward)
        else:
            yield from self.leave_from_stand(onward.aircraft)

    @sp.process
    def leave_from_stand(self, aircraft: Aircraft) -> Steps:
        trip = Trip(aircraft)
        yield from self.await_boarding(trip)
        since = self.now
        with self.gates.request() as gate:
            yield gate
            yield from self.board(trip, since)
        yield from self.take_off(trip)

    @sp.process
    def await_boarding(self, trip: Trip) -> Steps:
        early = self._until_boarding(trip.aircraft)
        if early > 0:
            yield sp.wait(early)
        else:
            trip.late_aircraft = -early

    @sp.process
    def board(self, trip: Trip, since: float) -> Steps:
        """At a gate, which the aircraft keeps during a ground hold."""
        snag = 0.0
        if self.rng.random() < self.rules.snag_chance:
            snag = self.rng.exponential(assumed.SNAG)
        trip.boarding = self.now - since + snag
        yield sp.wait(assumed.BOARDING + snag)
        trip.ground_hold = self._ground_hold(trip.aircraft)
        if trip.ground_hold:
            yield sp.wait(trip.ground_hold)

    @sp.process
    def take_off(self, trip: Trip) -> Steps:
        leg = self.plan.leg_of(trip.aircraft)
        delay = self._delay(trip.aircraft.epoch + leg.departs)
        yield sp.wait(assumed.TAXI_OUT)
        trip.takeoff_queue = yield from self.use_runway()
        self.departure_delay.add(delay)
        self.aircraft -= 1
        at = self.plan.sector_at
        route = tuple((self.sectors[at[cell]], minutes) for cell, minutes in leg.crossings)
        destination = self.airports[leg.destination]
        self.create(Flight, trip, route, destination, Airport.approach)
        if self.rules.log:
            self.log(f"takeoff tail={trip.aircraft.tail} to={destination.name} delay={delay:.2f}")

    @sp.process
    def use_runway(self) -> Generator[sp.Waitable, Any, float]:
        """Returns the minutes lost, against a free runway in clear weather."""
        since = self.now
        with self.runways.request() as turn:
            self._review_forecast()
            yield turn
            waited = self.now - since
            minutes: float = self.rules.runway_minutes / self.sky.weather.capacity
            yield sp.wait(minutes)
        return waited + (minutes - self.rules.runway_minutes)

    def send_arrivals(self) -> None:
        self.schedule(RADIO, self.find("world"), World.add, self.unsent)
        self.unsent = []

    def _review_forecast(self) -> None:
        """Issues one for a new storm, and for a long queue that none has foreseen."""
        weather: Weather = self.sky.weather
        backlog = len(self.runways.queue) * self.rules.runway_minutes
        is_long = backlog / (self.runways.capacity * weather.capacity) > self.rules.tolerance
        if weather.clears > self.storm_clears or (is_long and self.now >= self.forecast.ends):
            self.storm_clears = weather.clears
            issued = forecast(self.plan.airports[self.index], weather, self.now, backlog)
            if issued.waits:
                self.forecast = issued
                self.share(forecast=issued)

    def _ground_hold(self, aircraft: Aircraft) -> float:
        """The wait that is forecast for the flight's arrival is better spent here."""
        if not self.rules.ground_holds:
            return 0.0
        leg = self.plan.leg_of(aircraft)
        expected: Forecast = self.proxy(self.airports[leg.destination]).forecast
        wait = expected.wait_at(self.now + leg.arrives - leg.departs - assumed.TAXI_IN)
        return min(max(0.0, wait - self.rules.tolerance), assumed.LONGEST_HOLD)

    def _until_boarding(self, aircraft: Aircraft) -> float:
        return aircraft.epoch + self.plan.leg_of(aircraft).departs - assumed.BOARDING - self.now

    def _delay(self, planned: float) -> float:
        """Nothing is ever early, but for rounding."""
        return max(0.0, self.now - planned)

    def _record_arrival(self, trip: Trip) -> None:
        delay = self._delay(trip.aircraft.epoch + self.plan.leg_of(trip.aircraft).arrives)
        self.arrival_delay.add(delay)
        if not self.unsent:  # they reach the world just before the hour ends
            self.later((-2 * RADIO - self.now) % HOUR, self.send_arrivals)
        self.unsent.append((delay, trip.causes()))
        if self.rules.log:
            causes = " ".join(f"{cause}={getattr(trip, cause):.2f}" for cause in CAUSES)
            self.log(f"arrival tail={trip.aircraft.tail} delay={delay:.2f} {causes}")

    def view(self) -> dict[str, object]:
        plan, delay = self.plan.airports[self.index], self.departure_delay.mean
        is_late = delay is not None and delay > assumed.ON_TIME
        return {
            "lat_lon": plan.place.location.rounded(),
            "label": plan.place.name,
            "size": 1.2 if plan.runways == 1 else 2.5,
            "state": "late airport" if is_late else "airport",
            "colour": "#c8443c" if is_late else "#98a2ad",
            "values": {"aircraft": self.aircraft, "departure_delay": delay and round(delay, 1)},
        }

    def report(self) -> dict[str, object]:
        place = self.plan.airports[self.index].place
        return {
            "name": place.name,
            "lat_lon": place.location.rounded(),
            "arrival_delay": self.arrival_delay.mean,
            "departure_delay": self.departure_delay.mean,
            "departures": self.departure_delay.count,
            "arrivals": self.arrival_delay.count,
            "runway_utilisation": self.runways.utilisation,
            "gate_utilisation": self.gates.utilisation,
            "aircraft": self.aircraft,
        }
