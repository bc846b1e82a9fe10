"""The input analyser: which distribution, if any, describes a sample."""

from speedpy.random.fitting.analysis import fit
from speedpy.random.fitting.result import Candidate, Fit

__all__ = ["Candidate", "Fit", "fit"]
