"""Describes the public names and the command line. As a script, it prints the names as JSON."""

import dataclasses
import importlib
import inspect
import json
import os
import re
import subprocess
import sys

PACKAGES = ("", ".random", ".random.classic", ".random.fitting", ".random.randomness")
MODELS = ("phold", "queueing", "shuttle")
#: Users are handed these, and do not call their constructors.
HANDED_OUT = {"Group", "Handle", "Process", "Ref", "Simulation", "Waitable"}
HANDED_OUT |= {"Candidate", "Comparison", "Experiment", "Fit"}
OPERATORS = {*dir(list), *dir(set), *dir(int), "__enter__", "__exit__", "__call__", "__matmul__"}
OPERATORS = {name for name in OPERATORS - {*dir(object)} if name.startswith("__")}
OPERATORS -= {"__getnewargs__"}
BUILT_IN = "inherited from a built-in"


def public_values():
    values = {}
    for package in PACKAGES:
        module = importlib.import_module(f"speedpy{package}")
        values |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for model in MODELS:
        module = importlib.import_module(f"speedpy.models.{model}")
        values[f"{module.__name__}.build"] = module.build
    return values


def names():
    """For each dotted name: its parameters, BUILT_IN, or None if it has none to compare."""
    values, found = public_values(), {}
    for name, value in values.items():
        found[name] = None if name.rpartition(".")[2] in HANDED_OUT else parameters(value)
        if isinstance(value, type):
            found |= {f"{name}.{member}": form for member, form in _members(value).items()}
            bases = [base for base, other in values.items() if other in value.__mro__[1:]]
            bases += [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
            found |= dict.fromkeys(f"{name} derives from {base}" for base in bases)
    return found


def _members(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    members = dict.fromkeys(field.name for field in fields if field.name[0] != "_")
    members |= dict.fromkeys(sorted(OPERATORS.intersection(dir(cls))))
    for name in dir(cls):
        if name[0] != "_":
            members[name] = parameters(getattr(cls, name, None))
    return members


def parameters(function):
    if not callable(function):
        return None
    if inspect.ismodule(function):  # speedpy.process is a package and the decorator
        function = function.__call__
    maker = function.__init__ if isinstance(function, type) else function
    owner = getattr(maker, "__objclass__", object)
    if owner is not object and owner.__module__ in ("builtins", "collections"):
        return BUILT_IN
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return BUILT_IN if inspect.isbuiltin(function) else None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else _text(each.default)]
        for each in listed
        if each.name not in ("self", "cls") and each.name[0] != "_"
    ]


def _text(default):
    return "a sentinel" if type(default) is object else repr(default)


def commands():
    """For each command: how many words it needs, and each flag with the shape of its value."""
    found = {}
    for command in ["", *re.findall(r"^ {4}(\w+)", _help(), re.M)]:
        text = _help(*command.split())
        usage, removed = text.partition("\n\n")[0], True
        while removed:
            usage, removed = re.subn(r"\[[^][]*\]", "", usage)
        found[f"speedpy {command} needs"] = len(usage.split()[2:]) - bool(command)
        for line in re.findall(r"^  (-\S+(?: \S+)*)", text, re.M):
            for flag, _, value in (form.partition(" ") for form in line.split(", ")):
                found[f"speedpy {command} {flag}"] = re.sub(r"[^][ ]+", "VALUE", value)
    return found


def _help(*words):
    command = [sys.executable, "-m", "speedpy", *words, "--help"]
    env = os.environ | {"COLUMNS": "1000", "NO_COLOR": "1"}
    return subprocess.check_output(command, env=env, text=True)


if __name__ == "__main__":
    print(json.dumps(names()))
