"""The input analyser: which distribution, if any, describes a sample."""

from speedpy.random.fitting.analysis import fit
from speedpy.random.fitting.groups import Groups
from speedpy.random.fitting.rates import Rates, fit_rates
from speedpy.random.fitting.result import Candidate, Fit

__all__ = ["Candidate", "Fit", "Groups", "Rates", "fit", "fit_rates"]
