"""Random models for the property tests. A seed decides the model, the protocol and the network.

Every event folds what it sees into a checksum, and the checksum steers what it does next, so any
difference from the sequential run spreads until the digest shows it.
"""

import enum
import random
import tempfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import speedpy as sp
from speedpy.sync.rank import Tuning
from tests.balance.support import restless
from tests.ordinary_agent import SLOW, OrdinaryValues
from tests.support import OPTIMISTIC, assert_same, run_on_virtual_ranks

COMMITTED = []  # what on_commit has been called with
RULES = ("wait", "preempt", "ignore")


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


@dataclass
class Parcel:
    colour: Colour
    route: list


@dataclass
class Ledger(sp.RB_object):
    total: int = 0
    lines: list = field(default_factory=list)


class Visitor(sp.Object):
    """Made during the run. It may outlive its visit, and may create another."""

    after_retirement = "ignore"

    def __init__(self, host, fuel, *, lookahead):
        self.host, self.view, self.lookahead = host, self.proxy(host), lookahead
        self.fuel, self.heard = fuel, [self.rng.randint(0, 99)]

    def start(self):
        self.share(sum=self.heard[0])
        self.subscribe(self.heard[0] % 2, Visitor.hear)
        self.spawn(self.stay())

    @sp.process
    def stay(self):
        yield sp.wait(self.heard[0] % 3)
        self.hear(getattr(self.view, "sum", None))
        self.schedule(self.lookahead, self.host, Behaviour.welcome, self.ref, self.heard)
        if self.fuel:
            self.create(Visitor, self.host, self.fuel - 1, lookahead=self.lookahead)
        yield sp.wait(self.heard[0] % 4)
        if self.heard[0] % 5:
            self.retire()
            self.log("left")

    def hear(self, news):
        self.heard.append(news)
        self.share(heard=self.heard)

    def report(self):
        return self.now, self.heard


class Guest(Visitor):
    """A rollback may put one in a Visitor's place, under the same name."""

    def greet(self):
        self.retire()


class Behaviour:
    """What both kinds of agent do."""

    after_retirement = "ignore"

    def __init__(self, actions, delays, lookahead, seeds, fuel):
        self.agents = self.find_group("agent")
        self.actions = actions
        self.delays = delays
        self.lookahead = lookahead
        self.seeds = seeds
        self.fuel = fuel
        self.sum = self.index
        self.count, self.level = sp.RB_int(0), sp.RB_float(0.5)
        self.flag, self.text, self.peer = sp.RB_bool(False), sp.RB_str(""), sp.RB_ref(None)
        self.items, self.table, self.members = [], {}, set()
        self.line = sp.RB_deque(maxlen=5)
        self.waiting, self.sorted = sp.RB_priority_tree(), sp.RB_binary_tree()
        self.grid = sp.RB_array(np.zeros(3, dtype=np.int64))
        self.ledger = Ledger()
        self.sizes, self.busy, self.samples = sp.Tally(), sp.Level(), sp.Series()
        self.handles = []
        self.desk, self.shelf = sp.PreemptiveResource(1), sp.Store(2)
        self.worker = None
        self.visitors = []
        shifts = sp.Shifts({0: 2, 2: 0, 3: 3}, period=5, rule=RULES[self.index % 3])
        failures = sp.Failures(count=3, down="EXPO(1)", rule=RULES[self.index // 3 % 3])
        self.crew = sp.PriorityResource(shifts if "crew" in actions else 1, failures=failures)

    def start(self):
        self.log("started")
        if self.index % 2:
            self.subscribe(0, Behaviour.hear)
        if self.index < self.seeds:
            self.schedule(self.delay(), self, Behaviour.act, self.fuel, None)

    def note(self, *things):
        self.sum = zlib.crc32(repr(things).encode(), self.sum)

    def pick(self, count):
        return (self.rng.randint(0, count - 1) + self.sum) % count

    def delay(self, target=None):
        delay = self.delays[self.pick(len(self.delays))]
        delay = self.stream("delay").exponential(1.0) if delay is None else delay
        return delay + (0 if target is None or target == self.ref else self.lookahead)

    def other(self):
        return self.agents[self.pick(len(self.agents))]

    def act(self, fuel, cargo):
        self.note(self.now, fuel, cargo)
        if isinstance(cargo, Parcel):
            cargo.route.append(self.index)  # a re-execution must not see this
        for _ in range(2):
            getattr(self, "do_" + self.actions[self.pick(len(self.actions))])()
        shares = [fuel - 1] if fuel < 4 or self.pick(6) else [fuel // 2, fuel // 3, 1]
        for share in shares if fuel else ():
            target = self.other()
            parcel = Parcel(Colour(1 + self.pick(2)), [self.sum, {(1, 2): target}])
            cargo = (None, (self.sum, target), parcel, 2**70 + self.sum)[self.pick(4)]
            priority = self.pick(3) - 1
            self.schedule(
                self.delay(target), target, Behaviour.act, share, cargo, priority=priority
            )
            parcel.route.clear()  # it was captured at the call

    def hear(self, news):
        self.note(news)
        news.append("heard")

    def overhear(self, news):
        self.note("over", news)

    def tick(self):
        self.note("tick", self.now)

    def keep(self, handle):
        self.handles.append(handle)

    def welcome(self, visitor, heard):
        self.note(visitor, heard)
        self.visitors = [*self.visitors[-2:], visitor]

    def do_create(self):
        cls = (Visitor, Guest)[self.pick(2)]
        visitor = self.create(cls, self.other(), self.pick(3), lookahead=self.lookahead)
        self.schedule(self.lookahead, self.other(), Behaviour.welcome, visitor, None)
        if cls is Guest:
            self.schedule(self.delay(visitor), visitor, Guest.greet, priority=-1)

    def do_visit(self):
        for visitor in self.visitors:
            self.note(getattr(self.proxy(visitor), "heard", None))
            handle = self.schedule(self.delay(visitor), visitor, Visitor.hear, self.sum)
            if not self.lookahead:
                self.schedule(0, self.other(), Behaviour.keep, handle)

    def do_share(self):
        self.share(**{("sum", "items")[self.pick(2)]: (self.sum, self.items)[self.pick(2)]})

    def do_proxy(self):
        view = self.proxy(self.other())
        self.note("items" in view, getattr(view, "sum", None))

    def do_cells(self):
        self.count += 1
        self.level *= 1.25
        self.flag = not self.flag
        self.text = (self.text + "ab"[self.pick(2)])[-4:]
        self.peer = self.other()
        self.note(self.count.value, self.level.value, self.text.value, self.peer.value)

    def do_attributes(self):
        name = f"extra{self.pick(3)}"
        if hasattr(self, name):
            delattr(self, name)
        else:
            setattr(self, name, self.sum)
        self.note([key for key in vars(self) if key.startswith("extra")])

    def do_list(self):
        self.items.insert(self.pick(len(self.items) + 1), [self.pick(9)])
        self.items[self.pick(len(self.items))].append(1)
        if len(self.items) > 4:
            self.items.sort(key=sum)
            del self.items[1:3]
        self.note([list(item) for item in self.items])

    def do_dict(self):
        if self.table.pop(self.pick(5), None) is None:
            self.table.setdefault(self.pick(5), []).append(self.sum)
        self.note([(key, len(value)) for key, value in self.table.items()])

    def do_set_and_deque(self):
        self.members ^= {"abcde"[self.pick(5)]}
        self.line.appendleft(self.sum)
        self.line.rotate(self.pick(3))
        self.note(list(self.members), list(self.line))

    def do_trees(self):
        handle = self.waiting.insert(self.pick(3), self.sum)
        self.sorted[self.pick(20)] = self.sum
        if not self.pick(3):
            self.waiting.retract(handle)
        elif not self.pick(2):
            self.note(self.waiting.pop(), self.sorted.popitem())

    def do_array_and_object(self):
        self.grid[self.pick(len(self.grid))] += 1
        if not self.pick(4):
            self.grid.append(self.pick(9))
        self.ledger.total += int(self.grid[-1])
        self.ledger.lines.append(self.now)
        self.note(self.ledger.total, len(self.ledger.lines))

    def do_statistics(self):
        self.sizes.add(self.rng.gamma(0.7, 2.0))
        self.busy.set(self.pick(4))
        self.samples.add(self.pick(100))

    def do_timer(self):
        self.handles.append(self.schedule(self.delay() + 1, self, Behaviour.tick))

    def do_foreign_timer(self):
        if not self.lookahead:  # cancelling it takes no time, which a lookahead forbids
            handle = self.schedule(self.delay(), self.other(), Behaviour.tick)
            self.schedule(0, self.other(), Behaviour.keep, handle)

    def do_every(self):
        if len(self.handles) < 2:
            self.handles.append(self.every(2.0 + self.pick(3), Behaviour.tick, delay=self.delay()))

    def do_cancel(self):
        if self.handles:
            self.cancel(self.handles.pop(self.pick(len(self.handles))))

    def do_subscribe(self):
        change = (self.subscribe, self.unsubscribe)[self.pick(2)]
        change(self.pick(2), (Behaviour.hear, Behaviour.overhear)[self.pick(2)])

    def do_publish(self):
        self.publish(self.delay() + self.lookahead, self.pick(2), [self.sum], priority=self.pick(2))

    def do_trigger(self):
        target = self.other()
        self.trigger(self.delay(target), target, self.pick(2), [self.sum])

    @sp.process
    def work(self, steps):
        seen = also = []
        try:
            with self.desk.request(priority=self.pick(2)) as turn:
                yield turn | sp.wait(self.delay())
                for step in range(steps):
                    also.append(step)
                    yield from self.shelve(seen)
        except sp.Interrupt:
            seen.append("interrupted")
        finally:
            self.note(self.now, list(seen))

    @sp.process
    def shelve(self, seen):
        yield sp.wait(self.delay())
        with self.shelf.put(self.sum) if self.pick(2) else self.shelf.get() as claim:
            seen.append(len((yield claim | sp.wait(1))))

    @sp.process
    def borrow(self):
        wishes = {self.crew: 1 + self.pick(2), self.desk: 1}
        request = (sp.request_any, sp.request_all)[self.pick(2)]
        try:
            with request(wishes, priority=self.pick(3)) as turn:
                if turn not in (yield turn | sp.wait(self.delay())):
                    turn.priority = -1
                yield turn | sp.wait(2)
                yield sp.wait(self.delay())
        except sp.Interrupt:
            self.note("sent away")
        self.note(self.now, self.crew.count, self.crew.available, len(self.crew.queue))

    @sp.process
    def enquire(self):
        target = self.other()
        self.note((yield self.ask(self.delay(target), target, Behaviour.answer, [self.sum])))

    @sp.process
    def answer(self, question):
        yield sp.wait(self.delay())
        return [*question, self.sum]

    def do_process(self):
        if self.worker is not None and self.worker.is_alive and not self.pick(3):
            self.worker.interrupt()
        self.worker = self.spawn(self.work(self.pick(3)))

    def do_crew(self):
        self.spawn(self.borrow())

    def do_capacity(self):
        self.shelf.capacity = 1 + self.pick(3)
        self.desk.set_capacity(1 + self.pick(2), rule=RULES[self.pick(3)])

    def do_ask(self):
        self.spawn(self.enquire())

    def do_output(self):
        self.log(f"sum {self.sum}")
        self.on_commit(record, self.name, self.now, self.line)

    def do_stop(self):
        if not self.pick(30):
            self.stop()

    def do_retire(self):
        if not self.pick(15):
            self.retire()

    def do_fail(self):
        if not self.pick(60):
            self.items.append(["half done"])
            raise LookupError(self.sum)

    def report(self):
        state = vars(self) | {
            name: vars(self)[name].summary() for name in ("desk", "shelf", "crew")
        }
        return {name: value for name, value in state.items() if name not in ("agents", "worker")}


class Agent(Behaviour, sp.SimObject):
    pass


class OrdinaryAgent(OrdinaryValues, Behaviour, sp.Object):
    pass


def record(name, time, line):
    COMMITTED.append((name, time, list(line)))


ACTIONS = tuple(name[3:] for name in vars(Behaviour) if name.startswith("do_"))
HARMLESS = tuple(name for name in ACTIONS if name not in ("stop", "retire", "fail"))
ORDINARY = tuple(n[3:] for n in vars(OrdinaryValues) if n.startswith("do_") and n[3:] not in SLOW)


def build(sim, model: int = 0, lookahead: float = 0.0):
    choose = random.Random(model)
    count = choose.choice([1, 2, 2, 3, 3, 4, 5, 5, 8, 8, 12, choose.randint(13, 70)])
    actions = choose.sample(ACTIONS, choose.randint(1, len(ACTIONS)))
    delays = choose.choice([(0, 0, 1), (0, 1, 2), (None,), (0, None, 1e-20), (0,), (0.5, 0, 9)])
    sim.lookahead = lookahead
    sim.until = choose.choice([6, 15.5, 40])
    seeds = choose.randint(1, 6)  # the other objects are idle until something reaches them
    cls = choose.choice([Agent, OrdinaryAgent])
    if cls is OrdinaryAgent:
        actions = actions[:8] + choose.sample(ORDINARY, choose.randint(2, len(ORDINARY)))
        actions += [name for name in SLOW if choose.random() < 0.04]
    sim.add_group("agent", cls, count, tuple(actions), delays, lookahead, seeds, 20)


def harsh(sim, fuel: int = 120, ordinary: bool = False):
    """Mostly tied times and zero delays, with priorities, mutated arguments and every RB type."""
    sim.until = 60
    cls, actions = (OrdinaryAgent, HARMLESS + ORDINARY) if ordinary else (Agent, HARMLESS)
    sim.add_group("agent", cls, 12, actions, (0, 0, 0, 1, 1), 0, 12, fuel)


def _outcome(run, trace):
    COMMITTED.clear()
    try:
        result = run()
    except LookupError as error:
        result = (error.args, error.__notes__)
    # Side effects are ordered within each object; objects on different ranks do theirs apart.
    return result, sorted(COMMITTED, key=lambda call: call[0]), trace and trace.read_bytes()


def check_case(seed):
    """Runs one case against its sequential run. Returns its mode, ranks and stats (or None)."""
    choose = random.Random(f"case {seed}")
    mode = (*OPTIMISTIC, "conservative")[seed % 4]
    ranks = choose.choice([1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 6, 8, choose.randint(9, 64)])
    ranks = 64 if seed % 100 < 4 else ranks  # each mode, in every hundred cases
    lookahead = choose.choice([0.5, 1.0] if mode == "conservative" else [0.0, 0.0, 0.0, 1.0])
    params = {"model": seed, "lookahead": lookahead}
    tuning = Tuning(
        batch=choose.choice([1, 3, 10, 100]),
        window=choose.choice([None, None, 1, 8, 1000]),
        n_risk=choose.choice([None, 0, 2, 50]) if mode == "btw" else None,
        n_gvt=choose.choice([None, 1, 10]) if mode == "btw" else None,
    )
    placement = choose.choice(["block", "scatter", lambda ref, n: (ref.number * 7 + seed) // 3 % n])
    if seed % 3 == 0:
        placement, tuning = "auto", replace(tuning, sample=choose.choice([1, 3, 10]))
    with tempfile.TemporaryDirectory() as folder, restless(seed) as refused:
        trace = Path(folder, "trace") if seed % 7 == 0 else None  # tracing is slow
        expected, *expected_output = _outcome(
            lambda: sp.run(build, seed=seed, params=params, trace=trace), trace
        )
        result, *output = _outcome(
            lambda: run_on_virtual_ranks(
                build,
                mode=mode,
                ranks=ranks,
                schedule=seed,
                tuning=tuning,
                seed=seed,
                params=params,
                placement=placement,
                trace_file=trace and str(trace),
            ),
            trace,
        )
    assert output == expected_output
    assert refused == {}
    if isinstance(expected, tuple) or isinstance(result, tuple):
        assert result == expected
        return mode, ranks, None
    assert_same(result, expected)
    assert result.notices == expected.notices
    due = "too small to move the clock", "an object that has retired"  # of 1e-20, and of an ask
    assert all(any(words in notice for words in due) for notice in result.notices)
    assert mode != "btb" or result.stats.antimessages == 0
    assert mode != "conservative" or result.stats.rolled_back == 0
    return mode, ranks, result.stats
