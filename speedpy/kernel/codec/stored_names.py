"""The names under which speedpy's own classes and functions are stored. They are for good.

A name is ``speedpy:RB_list`` or ``speedpy.random:Gamma``, wherever the source is. When one moves,
change its line here. When one is renamed, keep the old name in ``_ALIASES``.
"""

from __future__ import annotations

_HOMES = {
    "errors": "CheckError Interrupted ModelError ParameterError RunError ScheduleError "
    "SpeedpyError StateError UsageError",
    "hosting.guests": "Guest",
    "hosting.objects": "SimPyObject",
    "hosting.resumable": "Resumable",
    "kernel.directory": "Group Ref",
    "kernel.event": "Handle",
    "kernel.objects": "Object SimObject",
    "kernel.proxies": "Proxy",
    "kernel.simulation": "Simulation",
    "process.agenda": "Agenda",
    "process.asking": "Reply _Answer",
    "process.conditions": "Condition all_of any_of",
    "process.frames": "Call",
    "process.processes": "Interrupt Process _Interruption",
    "process.resources.absences": "Failures Rota Shifts",
    "process.resources.duty": "Duty Wear",
    "process.resources.exchange": "Claim Exchange",
    "process.resources.joint": "JointClaim request_all request_any",
    "process.resources.lines": "Line",
    "process.resources.preemption": "Preempted",
    "process.resources.priorities": "PreemptiveResource PriorityResource",
    "process.resources.resource": "Resource",
    "process.resources.stores": "Container FilterStore PriorityStore Store",
    "process.stations.batches": "Batches",
    "process.stations.entrance": "Entrance",
    "process.stations.released": "_Released",
    "process.stations.sender": "_Sender",
    "process.stations.source": "Source",
    "process.stations.workstation": "Workstation",
    "process.waits": "Signal Timer Waitable wait",
    "random.arrivals": "PoissonArrivals ScheduledArrivals",
    "random.classic.decomposition": "decomposed_exponential decomposed_gamma decomposed_normal",
    "random.classic.generators": "Combined16 ConstructedFloat LCG Shuffled",
    "random.composite": "Mixture Truncated",
    "random.continuous": "Beta Cauchy Erlang Laplace MirroredPower Pareto Power Rayleigh",
    "random.custom": "Density InverseCDF",
    "random.discrete": "Bernoulli Binomial DiscreteUniform Geometric Hypergeometric "
    "NegativeBinomial Poisson",
    "random.discretization": "discretize",
    "random.distribution": "Constant Distribution Scaled Sum",
    "random.empirical": "ContinuousEmpirical DiscreteEmpirical",
    "random.numpy_view": "StreamGenerator",
    "random.operation_times": "Exponential Gamma JohnsonSB JohnsonSU Lognormal Normal Triangular "
    "Uniform Weibull",
    "random.parser": "parse",
    "random.stream": "Stream",
    "random.vectors": "MultivariateNormal Vector3",
    "rollback.base": "Obsolete Rollbackable",
    "rollback.binary_tree": "RB_binary_tree",
    "rollback.cells": "RB_bool RB_float RB_int RB_ref RB_str",
    "rollback.constant": "constant",
    "rollback.functions": "UNBOUND",
    "rollback.loops": "Turn",
    "rollback.priority_tree": "RB_priority_tree",
    "rollback.rb_array": "RB_array",
    "rollback.rb_deque": "RB_deque",
    "rollback.rb_dict": "RB_dict",
    "rollback.rb_list": "RB_list",
    "rollback.rb_object": "RB_object",
    "rollback.rb_set": "RB_set",
    "rollback.slot": "Slot",
    "rollback.statistics": "Level Series Tally",
    "rollback.walks": "Cursor Walk",
}
_ALIASES = {"Splits": "Obsolete"}
#: Processes whose source has changed, by their names and former hashes: where that source is kept.
_FORMER = {
    ("speedpy", "Source.start", "389197402d3a3184"): "_Released.start",
    ("speedpy", "Workstation.arrive", "61ec76ceece09ea0"): "_Released.arrive",
}


def _family(module: str) -> str | None:
    """Checkpoints of format 1 have a whole module's name in its place, which counts the same."""
    match module.split("."):
        case ["speedpy", "random", *_]:
            return "speedpy.random"
        case ["speedpy", *rest] if rest[:1] != ["models"]:
            return "speedpy"
    return None


_MODULES = {
    (_family(f"speedpy.{home}"), name): f"speedpy.{home}"
    for home, names in _HOMES.items()
    for name in names.split()
}


def stored(module: str, qualname: str) -> tuple[str, str]:
    """The module and name to write. Those of anything but speedpy's own stay as they are."""
    family = _family(str(module))
    is_listed = family and _MODULES.get((family, qualname.partition(".")[0])) == module
    return family if family and is_listed else module, qualname


def current(module: str, qualname: str) -> tuple[str, str]:
    """Where what was written under this module and name is now."""
    if (family := _family(module)) is not None:
        qualname = _ALIASES.get(qualname, qualname)
    return _MODULES.get((family, qualname.partition(".")[0]), module), qualname


def current_process(module: str, qualname: str, fingerprint: str) -> tuple[str, str]:
    """Likewise, for a process with this hash of its source."""
    return current(module, _FORMER.get((_family(module) or "", qualname, fingerprint), qualname))
