"""What models may do with the classes of resources, although their insides are compiled."""

import copy
import inspect
import pickle
from unittest import mock

import pytest

import speedpy as sp
from tests.state.everywhere import report_of


class Named(sp.Resource):
    def title(self):
        return "lathe"


class Machine(Named, sp.PreemptiveResource):
    pass


class Owned:
    owner = "the shop"


class Shelf(sp.Store, Owned):
    pass


class Reserved(sp.Container):
    @property
    def level(self):
        return super().level - 4


class Counter(sp.RB_int):
    pass


class Shop(sp.Object):
    def __init__(self, case):
        self.case, self.seen = case, []

    def start(self):
        self.spawn(getattr(self, self.case)())

    def report(self):
        return self.seen

    @sp.process
    def job(self, machine, priority):
        with machine.request(priority=priority) as turn:
            yield turn
            try:
                yield sp.wait(3)
            except sp.Interrupt:
                self.seen.append(self.now)

    @sp.process
    def mixin_first(self):
        machine = Machine()
        self.spawn(self.job(machine, 2))
        yield sp.wait(1)
        yield from self.job(machine, 1)

    @sp.process
    def changing_capacity(self):
        staff = sp.RB_int(1)
        desk = sp.Resource(staff)
        yield desk.request()
        staff += 1
        yield sp.wait(1)
        self.seen.append(desk.request().triggered)

    @sp.process
    def own_level(self):
        tank = Reserved(init=5)
        yield sp.wait(1)
        self.seen.append(tank.get(3).triggered)

    @sp.process
    def tags(self):
        store, other = sp.Store(), sp.Store()
        store.owner = "me"
        yield sp.wait(1)
        self.seen += [store.owner, Shelf().owner, hasattr(other, "owner")]

    @sp.process
    def own_cell(self):
        self.count = alias = Counter(0)
        for number in range(4):
            yield sp.wait(1)
            self.count = number
        self.seen.append(alias.value)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("mixin_first", [1.0]),
        ("changing_capacity", [True]),
        ("own_level", [False]),
        ("tags", ["me", "the shop", False]),
        ("own_cell", [3]),
    ],
)
def test_a_subclass_means_what_it_does_in_python(case, expected):
    assert report_of(Shop, case) == expected


@pytest.mark.parametrize(
    ("cls", "name"), [(sp.Store, "put"), (sp.Container, "get"), (sp.PriorityResource, "request")]
)
def test_a_method_can_be_inspected_and_patched(cls, name):
    assert "self" in inspect.signature(getattr(cls, name)).parameters
    with mock.patch.object(cls, name, "patched"):
        assert getattr(cls, name) == "patched"


def test_a_subclass_that_skips_its_base_s_constructor_gets_an_error():
    class Careless(sp.Store):
        def __init__(self):
            pass

    class User(sp.Object):
        def start(self):
            Careless().put(1)

    with pytest.raises(AttributeError):
        sp.run(lambda sim: sim.add("user", User))


def test_a_long_chain_of_waits_is_freed_without_recursion():
    class Hoarder(sp.Object):
        def start(self):
            latest = None
            for _ in range(1_000_000):
                latest = sp.wait(1, latest)
            del latest
            self.log("freed")

    assert len(sp.run(lambda sim: sim.add("it", Hoarder)).log) == 1


class Copier(sp.Object):
    def __init__(self, kind, is_deep):
        self.original = kind()
        self.original.marks, self.original.itself = [0], self.original
        self.later(1, self.duplicate, is_deep)
        self.later(2, self.mark)

    def duplicate(self, is_deep):
        self.twin = copy.deepcopy(self.original) if is_deep else copy.copy(self.original)

    def mark(self):
        self.twin.marks.append(1)
        self.twin.extra = "new"

    def report(self):
        original, twin = self.original, getattr(self, "twin", self.original)
        marks = [list(original.marks), list(twin.marks)]
        return [*marks, twin.itself is twin, hasattr(original, "extra")]


@pytest.mark.parametrize("kind", [sp.Resource, sp.Store, sp.Container, sp.Signal, Machine, Shelf])
def test_a_copy_keeps_the_attributes_of_the_model(kind):
    assert report_of(Copier, kind, False) == [[0, 1], [0, 1], False, False]
    assert report_of(Copier, kind, True) == [[0], [0, 1], True, False]


@pytest.mark.parametrize(
    ("base", "args"),
    [
        *[(base, ()) for base in (sp.Tally, sp.Level, sp.Series, sp.RB_dict, sp.RB_priority_tree)],
        *[(base, ([3],)) for base in (sp.RB_list, sp.RB_set, sp.RB_deque, sp.RB_array)],
        (sp.RB_int, (3,)),
        (sp.RB_binary_tree, ({1: 2},)),
    ],
)
def test_so_does_a_copy_of_a_statistic_or_an_rb_type(base, args):
    original = type("Own", (base,), {})(*args)
    original.marks = [0]
    shallow, deep = copy.copy(original), copy.deepcopy(original)
    assert shallow.marks is original.marks is not deep.marks == [0]
    assert repr(shallow) == repr(deep) == repr(original)


class Marked(sp.Tally):
    pass


class MarkedList(sp.RB_list):
    pass


class MarkedInt(sp.RB_int):
    pass


@pytest.mark.parametrize("make", [Marked, lambda: MarkedList([3]), lambda: MarkedInt(3)])
def test_and_so_does_a_pickle(make):
    original = make()
    original.marks, original.itself = [0], original
    twin = pickle.loads(pickle.dumps(original))
    assert (twin.marks, repr(twin)) == ([0], repr(original))
    assert twin.itself is twin


@pytest.mark.parametrize("base", [sp.Tally, sp.RB_list, sp.RB_int])
@pytest.mark.parametrize("name", ["__reduce__", "__reduce_ex__"])
def test_a_subclass_may_say_for_itself_how_it_is_copied(base, name):
    original = type("Own", (base,), {name: lambda *_: (str, ("its own",))})()
    assert copy.copy(original) == copy.deepcopy(original) == "its own"
    assert pickle.loads(pickle.dumps(original)) == "its own"
