"""Generators and samplers of the 1980s, for teaching and for repeating old studies."""

from speedpy.random.classic.decomposition import (
    decomposed_exponential,
    decomposed_gamma,
    decomposed_normal,
)
from speedpy.random.classic.generators import LCG, Combined16, ConstructedFloat, Shuffled

__all__ = [
    "LCG",
    "Combined16",
    "ConstructedFloat",
    "Shuffled",
    "decomposed_exponential",
    "decomposed_gamma",
    "decomposed_normal",
]
