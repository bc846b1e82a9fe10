"""The runs that both versions make, and what is compared of them."""

import contextlib
import io
import json
from dataclasses import dataclass, field

import speedpy as sp
from speedpy.models import phold, queueing, shuttle
from tests.release.programs import (
    containers,
    draws,
    events,
    loops,
    resources,
    stage,
    storing,
    structures,
    waiting,
)


@dataclass(frozen=True)
class Run:
    build: object
    until: float = stage.END
    saved_at: tuple = (0.5, 2.5, 5.5)
    options: dict = field(default_factory=dict)

    def make(self, **options):
        return sp.run(self.build, **{"until": self.until, **self.options, **options})


RUNS = {
    "containers": Run(containers.build),
    "storing": Run(storing.build),
    "structures": Run(structures.build, options={"warmup": 0.25}),
    "events": Run(events.build),
    "waiting": Run(waiting.build),
    "loops": Run(loops.build),
    "resources": Run(resources.build, options={"warmup": 0.25}),
    "draws": Run(draws.build, options={"seed": 2**70, "replication": 3}),
    "phold": Run(
        phold.build,
        saved_at=(5,),
        options={"params": {"objects": 6, "events": 2}, "policy": "inversion", "antithetic": True},
    ),
    "queueing": Run(queueing.build, saved_at=(5,), options={"params": {"stations": 6}}),
    "shuttle": Run(shuttle.build, 300, (40, 170), {"params": {"years": 1, "log": True}}),
}


def describe(result):
    """As JSON holds it. Reports are kept as text, which shows their types and order too."""
    return {
        "log": [f"{entry.time!r} {entry.object}: {entry.text}" for entry in result.log],
        "reports": [f"{name}: {report!r}" for name, report in result.reports.items()],
        "end": [result.end_time, result.stop_reason, result.stats.committed],
        "digest": result.digest,
    }


def observe(run, folder, **options):
    """The description, with the trace and with what `on_commit` functions print."""
    trace = folder / "trace.jsonl"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        result = run.make(trace=trace, **options)
    events = [json.loads(line) for line in trace.read_text().splitlines()]
    trace.unlink()
    return describe(result) | {"printed": printed.getvalue().splitlines(), "trace": events}
