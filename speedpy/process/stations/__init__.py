"""Ready-made objects for queueing networks: a source of jobs, and a workstation."""

from speedpy.process.stations import released
from speedpy.process.stations.source import Source
from speedpy.process.stations.workstation import Workstation

__all__ = ["Source", "Workstation", "released"]
