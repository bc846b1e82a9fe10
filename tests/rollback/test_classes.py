"""Ways of writing a class that reach its attributes indirectly, or share them."""

from dataclasses import dataclass, field

import pytest

import speedpy as sp
from tests.support import same_in_every_mode


def declare(base, **members):
    cls = type("Shop", (base,), members)
    sp.run(lambda sim: sim.add("shop", cls))


class Validated:
    def __set__(self, instance, value):
        instance.__dict__["stock"] = value


class Forwarded:
    def __set__(self, instance, value):
        if "_stock" not in vars(instance) or value >= 0:
            instance._stock = value


def raw_setattr(self, name, value):
    object.__setattr__(self, name, value)


@pytest.mark.parametrize("base", [sp.RB_object, sp.SimObject])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"stock": sp.RB_int(0)}, "Shop.stock: .* shared by all"),
        ({"stock": field(default=sp.Tally())}, "Shop.stock: .* shared by all"),
        ({"fill": lambda self, into=sp.RB_list(): None}, "Shop.fill: .* shared by all"),  # noqa: B008
    ],
)
def test_refused(base, members, message):
    with pytest.raises(sp.StateError, match=message):
        declare(base, **members)


def test_a_frozen_simobject_is_refused_with_the_fix():
    shop = dataclass(frozen=True)(type("Shop", (sp.SimObject,), {}))
    with pytest.raises(sp.StateError, match="Remove frozen=True"):
        sp.run(lambda sim: sim.add("shop", shop))


class Options:
    def __init__(self, **options):
        self.__dict__.update(options)


class Shelf(Options, sp.RB_object):
    pass


class Shop(Options, sp.SimObject):
    stock = Forwarded()

    def start(self):
        self.shelf = Shelf(items=[])
        self.schedule(0, self, Shop.sell)

    def sell(self):
        self.sales.append(self.now)
        self.shelf.items.append(self.now)
        self.stock = len(self.sales)
        self.schedule(self.rng.exponential(1), self.rng.choice(self.find_group("shop")), Shop.sell)

    def report(self):
        return self.sales, self.shelf.items, self._stock


class Direct(Shop):
    stock = Validated()
    sold = property(lambda self: vars(self).get("stock"), Validated().__set__)
    __setattr__ = raw_setattr

    def sell(self):
        self.count = getattr(self, "count", 0) + 1
        self.sold = (self.sold or 0) + 1
        self.stock = self.sold + 1
        self.schedule(self.rng.exponential(1), self.rng.choice(self.find_group("shop")), Shop.sell)

    def report(self):
        return self.count, self.sold


def test_writes_past_setattr_roll_back():
    result = same_in_every_mode(lambda sim: sim.add_group("shop", Direct, 4), until=10, ranks=[2])
    assert all(sold == 2 * count for count, sold in result.reports.values())


def test_what_a_constructor_puts_in_its_dict_rolls_back():
    same_in_every_mode(lambda sim: sim.add_group("shop", Shop, 4, sales=[]), until=10, ranks=[2])
