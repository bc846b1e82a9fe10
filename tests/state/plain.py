"""The names that generated programs take from speedpy, on SimPy and native generators."""

import copy

import simpy

_env = None


def process(function):
    return function


def wait(delay):
    return _env.timeout(delay)


def Signal():
    return _env.event()


def Store():
    return simpy.Store(_env)


def by_value(args):
    """A deep copy, but for the calls that ``deepcopy`` makes to fill a subclass of dict."""
    memo = {}
    copied = copy.deepcopy(args, memo)
    for original in memo.get(id(memo), ()):
        if hasattr(original, "calls"):
            vars(memo[id(original)]).pop("calls", None)
            if "calls" in vars(original):
                memo[id(original)].calls = original.calls
    return copied


class Object:
    def log(self, text):
        _env.lines.append((_env.now, text))

    def spawn(self, generator):
        return _env.process(generator)

    def later(self, delay, function, *args):
        handle = _env.timeout(delay)
        handle.callbacks.append(lambda _: function(*args))
        return handle

    def schedule(self, delay, target, handler, *args):
        return self.later(delay, handler, target, *by_value(args))

    def cancel(self, handle):
        if not handle.processed:
            handle.callbacks.clear()


def run(cls):
    """The log, as pairs of a time and a text, and the report."""
    global _env
    _env = simpy.Environment()
    _env.lines = []
    subject = cls()
    subject.start()
    _env.run()
    return _env.lines, subject.report()
