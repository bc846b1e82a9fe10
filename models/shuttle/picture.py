"""Where things stand on the page of a watched run."""

from typing import NamedTuple


class Site(NamedTuple):
    label: str
    xy: tuple[float, float]
    links: tuple[str, ...]


SITES = {
    "program": Site("Launch manifest", (102, 0), ("pad",)),
    "opf": Site("Orbiter processing", (0, 48), ("vab",)),
    "vab": Site("Vehicle assembly", (68, 48), ("pad",)),
    "mlp": Site("Launch platforms", (102, 48), ("vab",)),
    "pad": Site("Launch pads", (102, 24), ("orbit",)),
    "orbit": Site("Orbit", (68, 0), ("kennedy", "edwards")),
    "kennedy": Site("Kennedy runway", (42, 24), ("opf", "palmdale")),
    "edwards": Site("Edwards runway", (34, 0), ("opf", "palmdale")),
    "palmdale": Site("Palmdale overhaul", (0, 0), ("opf",)),
}

#: By an orbiter's stage. While it waits, it keeps the place that it has, if any.
WHEREABOUTS = {
    stage: place
    for place, stages in {
        "opf": ("wait OPF", "OPF", "wait stack"),
        "vab": ("VAB", "wait pad"),
        "pad": ("pad", "wait launch date", "wait orbit", "scrub"),
        "orbit": ("orbit",),
        "kennedy": ("wait Kennedy", "tow"),
        "edwards": ("wait Edwards", "ferry"),
        "palmdale": ("wait Palmdale", "OMDP"),
    }.items()
    for stage in stages
}


def box(name: str, **values: float | None) -> dict[str, object]:
    site = SITES[name]._asdict() if name in SITES else {}
    return {**site, "size": (24, 16), "values": values}
