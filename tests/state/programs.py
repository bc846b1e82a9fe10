"""Seeded programs that keep a few values in many places, and edit them through all of those.

A program is one object, with handlers and processes. All its delays differ, so it has no ties.
"""

import random
import re
from typing import NamedTuple

from tests.state.containers import CONTAINERS
from tests.state.others import OTHERS, SLOW

KINDS = CONTAINERS | OTHERS | SLOW

# How a place is read and written. Those of the first three forms can be a statement's target.
PLACES = (
    ("self.other_{0}", "self.other_{0} = {1}"),
    ('self.box["{0}"]', 'self.box["{0}"] = {1}'),
    ("self.holder.{0}", "self.holder.{0} = {1}"),
    ("self.tuple_{0}[1]", "self.tuple_{0} = (0, {1})"),
    ('self.deep_{0}[0]["it"]', 'self.deep_{0} = [{{"it": {1}}}]'),
    ("self.get_{0}()", "self.get_{0} = constantly({1})"),
)
KEYS = ("0", "1", "2", "0", "1", '"a"', '"b"', "7", "33", "59", "(1, 2)", "Frozen(1)")
#: The ways in which values get from one piece of code to another.
ROUTES = ("later", "cancel", "store", "signal", "spawn", "yield from", "argument", "nonlocal")


class Line(NamedTuple):
    depth: int
    text: str
    is_statement: bool = True  # a whole one: it can be dropped, or be put in a `try`
    shows: tuple[str, ...] = ()  # the kind and template, or the route, that it exercises


class Place(NamedTuple):
    read: str
    write: str  # with {} for the value

    def set(self, value):
        return self.write.replace("{}", value, 1)

    @property
    def is_target(self):
        return self.write == f"{self.read} = {{}}"


def generate(seed):
    """The lines of the methods of the program's class."""
    return Writer(seed).program()


class Writer:
    def __init__(self, seed):
        self.choose = choose = random.Random(seed)
        lead = list(KINDS)[seed % len(KINDS)]
        others = choose.sample([*CONTAINERS, *OTHERS], choose.randint(1, 2))
        self.kinds = [lead, lead, *others]
        self.places = {kind: self._places_for(kind) for kind in self.kinds}
        self.routes = choose.sample(ROUTES, 3)
        self.cargo = choose.choice(self.kinds)  # the kind that takes those routes
        # Looking at everything might hide a fault with a value that an event reaches indirectly.
        self.watchfulness = choose.choice([0, 0.3, 0.8])
        self.lines, self.locals, self.depth, self.names = [], [], 0, 0
        self.has_cell = False

    def _places_for(self, kind):
        forms = [("self.{0}", "self.{0} = {1}"), *self.choose.sample(PLACES, 2)]
        name = f"the_{kind}"
        return [Place(read.format(name), write.format(name, "{}")) for read, write in forms]

    # Expressions

    def delay(self):
        return f"{self.choose.uniform(0.5, 3):.9f}"

    def place(self, kind, target=False):
        local = [Place(name, f"{name} = {{}}") for name, its in self.locals if its == kind]
        places = self.places.get(kind, []) + 2 * local
        return self.choose.choice([p for p in places if p.is_target or not target])

    def new(self, kind):
        return self.fill(self.choose.choice(KINDS[kind].makers), kind)

    def old_or_new(self, kind):
        return self.new(kind) if self.choose.random() < 0.35 else self.place(kind).read

    def anything(self):
        if self.choose.random() < 0.5:
            return self.old_or_new(self.choose.choice(self.kinds))
        return self.choose.choice(
            ["3", "8", '"text"', "None", "2.5", "[1]", '{"a": []}', "Plain()"]
        )

    def fill(self, template, kind, x=None):
        choose = self.choose
        x = x or self.place(kind, target=bool(re.match(r"\$x \S?= ", template))).read
        makers = {
            "x": lambda: x,
            "y": lambda: self.place(kind).read,
            "list": lambda: self.place("list").read if self.has_lists() else "self.shelf",
            "v": self.anything,
            "n": lambda: str(choose.randrange(10)),
            "i": lambda: str(choose.randint(-2, 2)),
            "k": lambda: choose.choice(KEYS),
        }
        return re.sub(r"\$(list|\w)", lambda match: makers[match[1]](), template)

    def has_lists(self):
        return "list" in self.places and self.lines[-1].shows != ("setting up",)

    # Statements

    def say(self, text, *shows):
        self.lines.append(Line(self.depth, text, True, shows))

    def open(self, text):
        self.lines.append(Line(self.depth, text, False))
        self.depth += 1

    def define(self, head, *parameters, is_process=False):
        self.depth, self.has_cell = 0, False
        self.locals = [(name, self.cargo) for name in parameters]
        if is_process:
            self.lines.append(Line(0, "@sp.process", False))
        self.open(f"def {head}({', '.join(['self', *parameters])}):")

    def bind(self, kind, value, *shows):
        self.names += 1
        name = f"{kind}_{self.names}"
        self.say(f"{name} = {value}", *shows)
        self.locals.append((name, kind))
        return name

    def use(self, kind, x=None):
        template = self.choose.choice(KINDS[kind].uses)
        text = self.fill(template, kind, x)
        if text[0] == "?":
            text = f"self.see({text[2:]})"
        elif text[0] == "~":
            text = f'self.log("~" + repr({text[2:]}))'
        self.say(text, kind, template)

    def statement(self):
        kind, luck = self.choose.choice(self.kinds), self.choose.random()
        if luck < 0.62:
            self.use(kind)
        elif luck < 0.70:
            self.say(self.place(kind).set(self.old_or_new(kind)))
        elif luck < 0.82:  # it is edited after it is stored, and perhaps before
            name = self.bind(kind, self.new(kind))
            if luck < 0.74:
                self.use(kind, name)
            self.say(self.choose.choice(self.places[kind]).set(name))
            self.use(kind, name)
        elif luck < 0.88:
            a, b = self.place(kind).read, self.place(kind).read
            self.say(f"self.see({a}, {b}{'' if kind == 'constant' else f', {a} is {b}'})")
        else:
            spare = [
                "self.spare = $v",
                "del self.spare",
                "poke(self.spare)",
                "poke(self.shelf[-1])",
            ]
            text = self.choose.choice([*spare, "self.shelf.append($x)", "poke($x)"])
            self.say(self.fill(text, kind))

    def stretch(self, most=3):
        """What one event does."""
        if self.choose.random() < self.watchfulness:
            self.say(f"self.see({', '.join(['self.state()', *(n for n, _ in self.locals)])})")
        for _ in range(self.choose.randint(1, most)):
            self.statement()
        if "nonlocal" in self.routes and self.choose.random() < 0.5:
            self.say("self.see(self.bump())", "nonlocal")
            if self.has_cell:
                self.say("total += 10; self.see(total)", "nonlocal")

    def send(self, route):
        value = self.bind(self.cargo, self.old_or_new(self.cargo))
        if route == "store":
            self.say(f"self.store.put({value})")
        elif route == "signal":
            self.say(f"self.signal.succeed({value})")
        elif route == "spawn":
            self.say(f"self.child = self.spawn(self.helper({value}))", route)
        elif route == "argument" and KINDS[self.cargo].travels:
            self.say(
                f"self.schedule({self.delay()}, self, Subject.take, {self.new(self.cargo)})", route
            )
        elif route in ("later", "cancel"):
            calls = ["self.take, {}", "poke, {}", "self.shelf.append, {}", "lambda: poke({})"]
            call = self.choose.choice([*calls, "partial(self.take, {})"]).format(value)
            self.say(f"self.{route}_handle = self.later({self.delay()}, {call})", "later")
        self.use(self.cargo, value)

    def loop(self, kind):
        iterable = self.fill(self.choose.choice(KINDS[kind].loops), kind)
        outer = list(self.locals)
        self.say("turns = 0")
        self.open(f"for item in {iterable}:")
        self.say(f"yield sp.wait({self.delay()})", "loop")
        self.say("self.see(item); poke(item)")
        self.stretch(2)
        self.lines.append(Line(self.depth, "if (turns := turns + 1) == 2: break", False))
        self.depth, self.locals = self.depth - 1, outer

    def wait(self, route=None):
        kind = self.choose.choice(self.kinds)
        if route == "store":
            self.bind(self.cargo, "yield self.store.get()", route)
        elif route == "signal":
            self.bind(self.cargo, "yield self.signal", route)
        elif route == "yield from":
            self.bind(self.cargo, f"yield from self.helper({self.old_or_new(self.cargo)})", route)
        elif KINDS[kind].loops and self.choose.random() < 0.6:
            self.loop(kind)
        else:
            self.say(f"yield sp.wait({self.delay()})")
        self.stretch()

    # Methods

    def constructor(self):
        self.define("__init__")
        self.say("self.box, self.holder, self.shelf = {}, Plain(), [1, [2], 3]", "setting up")
        self.say("self.store, self.signal = sp.Store(), sp.Signal()", "setting up")
        if "nonlocal" in self.routes:
            self.say("self.bump = counter(0)", "setting up")
        for kind, (first, *rest) in self.places.items():
            self.say(first.set(self.new(kind)), "setting up")
            for place in rest:
                value = first.read if self.choose.random() < 0.7 else self.new(kind)
                self.say(place.set(value), "setting up")

    def process(self):
        self.define("run", is_process=True)
        for kind in self.choose.sample(self.kinds, 2):
            self.bind(kind, self.old_or_new(kind))
        if "nonlocal" in self.routes:
            self.say("total = 0")
            self.say("def bump(): nonlocal total; total += 1; return total")
            self.say("self.bump = bump")
            self.has_cell = True
        self.stretch(2)
        waits = [route for route in self.routes if route in ("store", "signal", "yield from")]
        for route in [None, *waits] if waits else [None, None]:
            self.wait(route)
        self.say(f"self.see({', '.join(name for name, _ in self.locals)})")
        self.say(f"yield sp.wait({self.delay()})")
        self.say(f"self.shelf.append([{', '.join(name for name, _ in self.locals)}])")

    def program(self):
        self.constructor()
        self.define("start")
        self.stretch(2)
        self.say("self.spawn(self.run())")
        first = float(self.delay())
        self.say(f"self.schedule({first}, self, Subject.first)")
        self.say(f"self.schedule({first + float(self.delay()):.9f}, self, Subject.second)")
        senders = {route: self.choose.choice(["first", "second"]) for route in self.routes}
        for handler in ("first", "second"):
            self.define(handler)
            self.stretch()
            if handler == "second" and "cancel" in self.routes:
                self.say("self.cancel(self.cancel_handle)", "cancel")
            for route, sender in senders.items():
                if route not in ("nonlocal", "yield from") and handler == (
                    "first" if route == "cancel" else sender
                ):
                    self.send(route)
        self.process()
        if {"later", "cancel", "argument"} & set(self.routes):
            self.define("take", "given")
            self.use(self.cargo, "given")
            self.say(self.place(self.cargo).set("given"))
            self.stretch(2)
        if {"spawn", "yield from"} & set(self.routes):
            self.define("helper", "given", is_process=True)
            self.say(f"yield sp.wait({self.delay()})")
            self.stretch(2)
            self.say(f"return {self.place(self.cargo).read}")
        return self.lines
