"""OpenCLSim: two vessels carry sand from one site to another, and share the cranes."""

import shapely.geometry
import simpy
from openclsim import core, model

UNTIL = None


class Site(core.Identifiable, core.Log, core.Locatable, core.HasContainer, core.HasResource):
    pass


class Vessel(
    core.ContainerDependentMovable,
    core.Processor,
    core.HasResource,
    core.LoadingFunction,
    core.UnloadingFunction,
    core.Identifiable,
    core.Log,
):
    pass


class Model:
    def __init__(self):
        env = self.env = simpy.Environment()
        here, there = shapely.geometry.Point(4.18, 52.18), shapely.geometry.Point(4.25, 52.11)
        pit = Site(env=env, name="pit", geometry=here, capacity=60, level=60)
        self.fill = Site(env=env, name="fill", geometry=there, capacity=60, level=0)
        self.vessels, registry, work = [], {}, []
        for name, speed in (("slow", 8), ("quick", 11)):
            vessel = Vessel(
                env=env,
                name=name,
                geometry=here,
                loading_rate=0.01,
                unloading_rate=0.02,
                capacity=5,
                compute_v=lambda load, speed=speed: speed - 2 * load,
            )
            self.vessels.append(vessel)
            work.append(
                model.single_run_process(env, registry, name, pit, self.fill, *[vessel] * 3)[1]
            )
        model.register_processes(work)

    def numbers(self):
        times = [[str(row["Timestamp"]) for row in vessel.logbook] for vessel in self.vessels]
        return [self.env.now, self.fill.container.get_level(), times]
