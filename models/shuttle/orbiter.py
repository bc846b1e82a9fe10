"""An orbiter's round, from one landing to the next."""

import speedpy as sp

from .facility import NOTICE, Facility, Step
from .picture import WHEREABOUTS
from .program import Program

# A request granted at once, and a decision after it, take four messages: too short for a stage.
_AT_ONCE = 4.5 * NOTICE


class Orbiter(sp.SimObject):
    """Each handler is one step, and names the next.

    An orbiter keeps its place until it has the next one. All take their places in the same order
    (OPF, platform with its VAB bay, pad, launch date, orbit), so none can wait in a circle.
    """

    returns = True  # from its next mission

    def __init__(
        self,
        scrub_chance: float,
        edwards_chance: float,
        omdp_every: int,
        omdp_grace: int,
        verbose: bool,
    ) -> None:
        self.program = self.find("program")
        self.opf, self.vab, self.mlp, self.pad = map(self.find, ("opf", "vab", "mlp", "pad"))
        self.orbit, self.palmdale = self.find("orbit"), self.find("palmdale")
        self.kennedy, self.edwards = self.find("kennedy"), self.find("edwards")
        self.scrub_chance = scrub_chance
        self.edwards_chance = edwards_chance
        self.omdp_every = omdp_every
        self.omdp_grace = omdp_grace
        self.verbose = verbose
        # The fleet starts evenly spread over the maintenance cycle.
        self.since_omdp = self.index * omdp_every // len(self.find_group("orbiter"))
        self.scrubs = 0
        self.landed: float | None = None
        self.flights = sp.Tally()
        self.omdps = sp.Tally()
        self.waiting = sp.Level()
        self.timeline: sp.RB_list[tuple[str, float, float]] = sp.RB_list()
        self.stage, self.since = "wait OPF", 0.0

    def start(self) -> None:
        self.seek_bay()

    def seek_bay(self) -> None:
        self._request("wait OPF", self.opf, Orbiter.process)

    def process(self) -> None:
        self._work("OPF", self.opf, "opf_days", Orbiter.seek_stack)

    def seek_stack(self) -> None:
        self._request("wait stack", self.mlp, Orbiter.mate)

    def mate(self) -> None:
        self._release(self.opf)
        self._work("VAB", self.vab, "mate_days", Orbiter.seek_pad, self.mlp)

    def seek_pad(self) -> None:
        self._request("wait pad", self.pad, Orbiter.roll_out)

    def roll_out(self) -> None:
        self._release(self.vab)
        self._work("pad", self.pad, "pad_days", Orbiter.seek_date, self.mlp)

    def seek_date(self) -> None:
        self._begin("wait launch date")
        self.schedule(NOTICE, self.program, Program.request, self.ref, Orbiter.seek_orbit)

    def seek_orbit(self) -> None:
        self._request("wait orbit", self.orbit, Orbiter.count_down)

    def count_down(self) -> None:
        self._decide(self.pad, "scrub", self.scrub_chance, Orbiter.scrub, Orbiter.launch)

    def scrub(self) -> None:
        self.scrubs += 1
        self._work("scrub", self.pad, "scrub_days", Orbiter.count_down, self.mlp)

    def launch(self) -> None:
        turnaround = None if self.landed is None else self.now - self.landed
        self.schedule(NOTICE, self.program, Program.launched, self.scrubs, turnaround)
        self.scrubs = 0
        self.since_omdp += 1
        self.flights.add(1)
        self._release(self.pad)
        self._release(self.mlp)
        self._work("orbit", self.orbit, "mission_days", Orbiter.pick_site)

    def lose(self) -> None:
        """For a what-if: it does not come back from its next mission, or from this one."""
        self.returns = False

    def pick_site(self) -> None:
        if not self.returns:
            self._release(self.orbit)
            self._begin("lost")
            return
        self._decide(self.orbit, "site", self.edwards_chance, Orbiter.divert, Orbiter.come_home)

    def divert(self) -> None:
        self._land("wait Edwards", self.edwards, Orbiter.ferry)

    def come_home(self) -> None:
        self._land("wait Kennedy", self.kennedy, Orbiter.tow)

    def ferry(self) -> None:
        self._work("ferry", self.edwards, "ferry_days", Orbiter.ferried)

    def tow(self) -> None:
        self._work("tow", self.kennedy, "tow_days", Orbiter.towed)

    def ferried(self) -> None:
        self._release(self.edwards)
        self._inspect()

    def towed(self) -> None:
        self._release(self.kennedy)
        self._inspect()

    def _inspect(self) -> None:
        if self.since_omdp < self.omdp_every:
            self.seek_bay()
        elif self.since_omdp < self.omdp_every + self.omdp_grace:
            steps = Orbiter.overhaul, Orbiter.seek_bay
            self.schedule(NOTICE, self.palmdale, Facility.request_if_free, self.ref, *steps)
        else:
            self._request("wait Palmdale", self.palmdale, Orbiter.overhaul)

    def overhaul(self) -> None:
        self.since_omdp = 0
        self.omdps.add(1)
        self._work("OMDP", self.palmdale, "omdp_days", Orbiter.overhauled)

    def overhauled(self) -> None:
        self._release(self.palmdale)
        self.seek_bay()

    def _land(self, stage: str, site: sp.Ref, then: Step) -> None:
        self.landed = self.now
        self._release(self.orbit)
        self._request(stage, site, then)

    def _request(self, stage: str, facility: sp.Ref, then: Step) -> None:
        self._begin(stage)
        self.schedule(NOTICE, facility, Facility.request, self.ref, then)

    def _work(
        self, stage: str, facility: sp.Ref, activity: str, then: Step, partner: sp.Ref | None = None
    ) -> None:
        self._begin(stage)
        self.schedule(NOTICE, facility, Facility.work, activity, self.ref, then, partner)

    def _decide(self, facility: sp.Ref, what: str, chance: float, yes: Step, no: Step) -> None:
        self.schedule(NOTICE, facility, Facility.decide, what, chance, self.ref, yes, no)

    def _release(self, facility: sp.Ref) -> None:
        self.schedule(NOTICE, facility, Facility.release)

    def _begin(self, stage: str) -> None:
        if not self.stage.startswith("wait") or self.now - self.since > _AT_ONCE:
            self.timeline.append((self.stage, self.since, self.now))
        elif self.timeline:
            self.timeline[-1] = (*self.timeline[-1][:2], self.now)
        if self.timeline:
            self.since = self.now
        self.stage = stage
        self.waiting.set(stage.startswith("wait"))
        if self.verbose:
            self.log(stage)

    def view(self) -> dict[str, object]:
        state, colour = "in work", "#2f6fb5"
        if self.stage.startswith("wait") or self.stage == "scrub":
            state, colour = "waiting", "#e0782d"
        elif self.stage == "orbit":
            state, colour = "flying", "#3c9a5f"
        elif self.stage == "lost":
            state, colour = "lost", "#c8443c"
        return {
            "at": WHEREABOUTS.get(self.stage),
            "size": 10,
            "label": self.index,
            "state": state,
            "colour": colour,
            "values": {"stage": self.stage, "flights": self.flights.count},
        }

    def report(self) -> dict[str, object]:
        return {
            "flights": self.flights.count,
            "omdps": self.omdps.count,
            "waiting": self.waiting.mean,
            "timeline": [*self.timeline, (self.stage, self.since, self.now)],
        }
