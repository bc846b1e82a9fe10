"""A recipe is a few lines of ordinary Python, which must mean the same in an object as outside."""

import speedpy as sp
from tests.state.everywhere import report_of

STEPS = 4


class Recipe(sp.Object):
    """A subclass gives ``setup``, and ``step`` and ``view`` if it needs them."""

    def start(self):
        self.seen = []
        self.setup()
        self.later(1, self.tick, 0)

    def tick(self, number):
        self.seen.append(repr(self.step(number)))
        if number + 1 < STEPS:
            self.later(1, self.tick, number + 1)

    def step(self, number):
        pass

    def view(self):
        pass

    def report(self):
        return repr((self.seen, self.view()))


def in_plain_python(recipe):
    members = {}
    for cls in reversed(recipe.__mro__[: recipe.__mro__.index(Recipe) + 1]):
        members |= {name: member for name, member in vars(cls).items() if name[0] != "_"}
    plain = type("Plain", (), members)()
    plain.setup()
    plain.seen = [repr(plain.step(number)) for number in range(STEPS)]
    return plain.report()


def recipes_in(scope):
    return [cls for cls in Recipe.__subclasses__() if cls.__module__ == scope["__name__"]]


def check(recipe):
    assert report_of(recipe) == in_plain_python(recipe)
