"""Space Shuttle operations at Kennedy Space Center in the 1990s. Time is in days."""

import speedpy as sp
from speedpy.random import Distribution

from . import inputs
from .facility import NOTICE, Facility, Platforms
from .orbiter import Orbiter
from .program import YEAR, Program

__all__ = ["build"]


def build(
    sim: sp.Simulation,
    years: float = 10,
    flights_per_year: float = 7,
    orbiters: int = 4,
    opf_bays: int = 3,
    vab_bays: int = 2,
    platforms: int = 3,
    pads: int = 2,
    orbit_slots: int = 1,
    landing_slots: int = 1,
    palmdale_bays: int = 1,
    opf_days: Distribution = inputs.OPF,
    stack_days: Distribution = inputs.STACK,
    mate_days: Distribution = inputs.MATE,
    pad_days: Distribution = inputs.PAD,
    scrub_days: Distribution = inputs.SCRUB,
    mission_days: Distribution = inputs.MISSION,
    ferry_days: Distribution = inputs.FERRY,
    tow_days: Distribution = inputs.TOW,
    pad_refurbish_days: Distribution = inputs.PAD_REFURBISH,
    mlp_refurbish_days: Distribution = inputs.MLP_REFURBISH,
    omdp_days: Distribution = inputs.OMDP,
    omdp_every: int = 8,
    omdp_grace: int = 3,
    scrub_chance: float = 0.47,
    edwards_chance: float = 0.25,
    launch_spacing: float = 14,
    log: bool = False,
) -> None:
    """Declares the program, the facilities and the orbiters. docs/shuttle.md has the sources.

    Args:
        years: How long the run is.
        flights_per_year: How many launches the manifest plans.
        orbiters: The size of the fleet.
        opf_bays: Bays of the Orbiter Processing Facility (OPF).
        vab_bays: Integration bays of the Vehicle Assembly Building (VAB).
        platforms: Mobile launch platforms (MLP).
        pads: Launch pads.
        orbit_slots: How many missions can be under way at once (assumed).
        landing_slots: How many orbiters each landing site handles at once (assumed).
        palmdale_bays: How many orbiters can be in major maintenance (OMDP) at once (assumed).
        opf_days: Work on an orbiter in the OPF.
        stack_days: Stacking boosters and tank on a platform (assumed).
        mate_days: Mating the orbiter to the stack.
        pad_days: Work on the pad, up to the first launch attempt.
        scrub_days: From a scrub to the next attempt (assumed).
        mission_days: From launch to landing.
        ferry_days: From a landing at Edwards to the OPF's door.
        tow_days: From a landing at Kennedy to the OPF's door (assumed).
        pad_refurbish_days: A pad's repair after a launch (assumed).
        mlp_refurbish_days: A platform's repair after a launch (assumed).
        omdp_days: Major maintenance.
        omdp_every: After this many flights an orbiter is due for it.
        omdp_grace: How many more it may fly while Palmdale is full (assumed).
        scrub_chance: The chance that a launch attempt is called off.
        edwards_chance: The chance of landing at Edwards.
        launch_spacing: The fewest days between two launches (assumed).
        log: Whether each orbiter logs the stages that it enters.
    """
    inputs.check_numbers(0, 1000, years=years, launch_spacing=launch_spacing)
    inputs.check_numbers(0.001, 365, flights_per_year=flights_per_year)
    inputs.check_numbers(0, 1, scrub_chance=scrub_chance, edwards_chance=edwards_chance)
    inputs.check_counts(1, 1000, orbiters=orbiters, opf_bays=opf_bays, vab_bays=vab_bays)
    inputs.check_counts(1, 1000, platforms=platforms, pads=pads, orbit_slots=orbit_slots)
    inputs.check_counts(1, 1000, landing_slots=landing_slots, palmdale_bays=palmdale_bays)
    inputs.check_counts(1, 1_000_000, omdp_every=omdp_every)
    inputs.check_counts(0, 1_000_000, omdp_grace=omdp_grace)
    days = inputs.durations
    sim.until = years * YEAR
    sim.lookahead = NOTICE

    sim.add("program", Program, flights_per_year, launch_spacing)
    sim.add("opf", Facility, opf_bays, days(opf_days=opf_days))
    sim.add("vab", Facility, vab_bays, days(stack_days=stack_days, mate_days=mate_days))
    on_platform = days(mlp_refurbish_days=mlp_refurbish_days)
    sim.add("mlp", Platforms, platforms, on_platform, "mlp_refurbish_days")
    on_pad = days(pad_days=pad_days, scrub_days=scrub_days, pad_refurbish_days=pad_refurbish_days)
    sim.add("pad", Facility, pads, on_pad, "pad_refurbish_days")
    sim.add("orbit", Facility, orbit_slots, days(mission_days=mission_days))
    sim.add("kennedy", Facility, landing_slots, days(tow_days=tow_days))
    sim.add("edwards", Facility, landing_slots, days(ferry_days=ferry_days))
    sim.add("palmdale", Facility, palmdale_bays, days(omdp_days=omdp_days))
    rules = scrub_chance, edwards_chance, omdp_every, omdp_grace
    sim.add_group("orbiter", Orbiter, orbiters, *rules, log)
