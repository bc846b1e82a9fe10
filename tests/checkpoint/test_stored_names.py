"""speedpy's own classes are stored under names that do not depend on their files."""

import importlib
import pkgutil

import pytest

import speedpy as sp
import speedpy.random.classic
from speedpy.kernel.codec import stored_names
from speedpy.kernel.codec.names import Names
from speedpy.rollback.base import Immutable, Rollbackable, is_ours

# They only lend their methods to others, or live for the length of one call.
NEVER_STORED = {"Explicit", "Sampler", "Source", "_Probe", "_Scout", "Given", "_Caller"}


def subclasses(cls):
    return {cls}.union(*map(subclasses, type.__subclasses__(cls)))


def test_every_class_that_can_be_stored_has_a_name():
    for package in ("rollback", "random", "process", "hosting"):
        path = importlib.import_module(f"speedpy.{package}").__path__
        for module in pkgutil.walk_packages(path, f"speedpy.{package}."):
            if ".fitting" not in module.name:
                importlib.import_module(module.name)
    ours = {cls for base in (Rollbackable, Immutable) for cls in subclasses(base) if is_ours(cls)}
    leaves = {cls for cls in ours if ours.isdisjoint(type.__subclasses__(cls))}
    public = {getattr(p, name) for p in (sp, sp.random, sp.random.classic) for name in p.__all__}
    names = Names(may_import=False)
    for cls in leaves | (ours & public):
        if cls.__name__ not in NEVER_STORED:
            assert names.name_of(cls).partition(":")[0] in ("speedpy", "speedpy.random"), cls


def test_every_name_leads_to_what_is_stored_under_it():
    for family, name in stored_names._MODULES:
        thing = Names(may_import=False).find(f"{family}:{name}")
        assert Names(may_import=False).name_of(thing) == f"{family}:{name}"


@pytest.mark.parametrize(
    ("released", "thing"),
    [
        ("speedpy.process.exchange:Resource", sp.Resource),
        ("speedpy.process.stores:Store.put", sp.Store.put),
        ("speedpy.kernel.simobject:SimObject", sp.SimObject),
        ("speedpy.random.operations:Gamma", sp.random.Gamma),
    ],
)
def test_a_released_name_is_an_alias(released, thing):
    assert Names(may_import=False).find(released) is thing


TIMES = sp.constant({"service": sp.random.Gamma(2, 1)})


class Clerk(sp.Object):
    def __init__(self, service):
        self.times, self.service = TIMES, service


def build(sim, service=None):
    sim.add("clerk", Clerk, service)


def test_a_value_under_its_released_name_is_the_same_value(tmp_path, monkeypatch):
    params = {"service": sp.random.Gamma(3, 1)}
    with monkeypatch.context() as patch:
        patch.setattr(stored_names, "stored", lambda *name: name)
        sp.run(build, until=1, params=params, checkpoint=tmp_path)
    assert sp.resume(tmp_path, until=2, params=params).notices == []
