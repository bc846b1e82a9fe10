"""The scenario files and the experiments that both versions run."""

import json

import speedpy as sp
from tests.release.programs import desk

FASTER = """\
name = "Café"  # a comment
until = 12
warmup = 2.5
seed = 7
replications = 2
service = "0.1 + TRIA(0.1, 0.2, 0.4)"
rate = 2
late = true

[params]
site = "Zürich"
colour = "GREEN"
rule = "lifo"
shifts = [6, 14]
folder = 'data\\new'
"""
SCENARIOS = {
    "now.toml": b"seed = 7\n",
    "faster.toml": FASTER.encode(),
    "marked.toml": FASTER.encode("utf-8-sig"),
    "wide.toml": FASTER.replace("\n", "\r\n").encode("utf-16"),
    "windows.toml": FASTER.encode("cp1252"),
}


def plain(files, count, **options):
    return sp.replicate(desk.build, count, params={"clerks": 2}, warmup=1, **options)


def paired(files, count, **options):
    scenario = files / "faster.toml"
    return sp.replicate(desk.build, count, scenario=scenario, antithetic=True, **options)


def compared(files, count, **options):
    scenarios = [files / "now.toml", files / "faster.toml"]
    return sp.compare(desk.build, scenarios, count, sweep={"clerks": [1, 2]}, **options)


EXPERIMENTS = {experiment.__name__: experiment for experiment in (plain, paired, compared)}
STORED, EXTENDED = 2, 3  # replications


def from_scenario(path):
    return sp.replicate(desk.build, scenario=path)


def document(outcome):
    """Its JSON, less what differs from one run or version to the next."""
    return json.loads(outcome.to_json(), object_hook=_lasting)


def _lasting(members):
    return {key: value for key, value in members.items() if key not in ("run_seconds", "version")}
