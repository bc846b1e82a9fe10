"""What the programs share. Each public method of a program's class is a scene, with an object."""

import speedpy as sp

END = 10.0


class Scene(sp.SimObject):
    """Starts the method that has this object's name, at time 0."""

    def start(self):
        self.schedule(0.0, self, self.scene())

    def scene(self):
        return getattr(type(self), self.name)

    def show(self, *values):
        self.log(" | ".join(map(repr, values)))

    def poke(self, heckler):
        if heckler is not None:
            self.schedule(0.3, heckler, Heckler.heckle)


class Steps(Scene):
    """Calls its scene, a plain handler, at each whole time."""

    def start(self):
        for step in range(7):
            self.schedule(step, self, self.scene(), step)


class Heckler(sp.SimObject):
    """On a rank of its own it rolls the scenes back: they run ahead while it waits for a reply."""

    def __init__(self, scenes):
        self.scenes = scenes

    def start(self):
        self.heckle()

    def heckle(self):
        for scene in self.scenes:
            self.schedule(0.4, scene, Scene.poke, self.ref if scene == self.scenes[-1] else None)


def apart(ref, ranks):
    return int(ref.name == "heckler")


def declare(sim, *classes):
    sim.until = END
    scenes = [
        sim.add(name, cls)
        for cls in classes
        for name in vars(cls)
        if not name.startswith("_") and name != "report"
    ]
    sim.add("heckler", Heckler, tuple(scenes))


def outcome(function, *args):
    """What a call gives, or the kind of error: the wording of messages is not promised."""
    try:
        return function(*args)
    except Exception as error:
        return type(error).__name__
