"""The exact samplers of the ``fast`` policy. Their callers have checked the parameters.

Every operation here is part of users' digests: reordering a sum changes their results.
Counts are whole floats, at most 10^15, so that both builds do the same arithmetic.
"""

from __future__ import annotations

from speedpy.errors import ParameterError
from speedpy.native import generator as native
from speedpy.random.source import Source


def _stuck() -> ParameterError:
    # Every rejection loop accepts a fifth of its tries or more: no sound generator gets here.
    return ParameterError(
        "The generator gave 1,000 unusable tries in a row: its period is too short for this "
        "distribution. Use a longer generator, or policy='inversion'."
    )


def normal_quantile(u: float) -> float:
    """Wichura's algorithm AS 241, good to 16 digits."""
    q = u - 0.5
    if native.fabs(q) <= 0.425:
        r = 0.180625 - q * q
        top = (2509.0809287301227 * r + 33430.57558358813) * r + 67265.7709270087
        top = ((top * r + 45921.95393154987) * r + 13731.69376550946) * r
        top = ((top + 1971.5909503065513) * r + 133.14166789178438) * r + 3.3871328727963665
        bottom = (5226.495278852854 * r + 28729.085735721943) * r + 39307.89580009271
        bottom = ((bottom * r + 21213.794301586597) * r + 5394.196021424751) * r
        bottom = ((bottom + 687.1870074920579) * r + 42.31333070160091) * r + 1.0
        return q * top / bottom
    r = native.sqrt(-native.log(u if q < 0.0 else 1.0 - u))
    if r <= 5.0:
        r -= 1.6
        top = (0.0007745450142783414 * r + 0.022723844989269184) * r + 0.2417807251774506
        top = ((top * r + 1.2704582524523684) * r + 3.6478483247632045) * r
        top = ((top + 5.769497221460691) * r + 4.630337846156546) * r + 1.4234371107496835
        bottom = (1.0507500716444169e-09 * r + 0.0005475938084995345) * r + 0.015198666563616457
        bottom = ((bottom * r + 0.14810397642748008) * r + 0.6897673349851) * r
        bottom = ((bottom + 1.6763848301838038) * r + 2.053191626637759) * r + 1.0
    else:
        r -= 5.0
        top = (2.0103343992922881e-07 * r + 2.7115555687434876e-05) * r + 0.0012426609473880784
        top = ((top * r + 0.026532189526576124) * r + 0.29656057182850487) * r
        top = ((top + 1.7848265399172913) * r + 5.463784911164114) * r + 6.657904643501103
        bottom = (2.0442631033899397e-15 * r + 1.421511758316446e-07) * r + 1.8463183175100548e-05
        bottom = ((bottom * r + 0.0007868691311456133) * r + 0.014875361290850615) * r
        bottom = ((bottom + 0.1369298809227358) * r + 0.599832206555888) * r + 1.0
    return -top / bottom if q < 0.0 else top / bottom


def exponential(source: Source) -> float:
    if source._inverts():
        return -native.log1p(-source._uniform())
    return -native.log(source._uniform())


def _marsaglia_tsang(source: Source, shape: float) -> float:
    """Gamma with a shape of 1 or more: d (1 + c x)^3 for a nearly normal x."""
    d = shape - 1.0 / 3.0
    c = 1.0 / (3.0 * native.sqrt(d))
    for _ in range(1000):
        x = normal_quantile(source._uniform())
        t = c * x
        if t <= -1.0:
            continue
        v = (1.0 + t) * (1.0 + t) * (1.0 + t)
        u = source._uniform()
        if u < 1.0 - 0.0331 * (x * x) * (x * x):
            return d * v
        if native.fabs(t) < 1e-3:  # the series of the line below, whose terms would cancel
            bound = -x * x * t * t * (1.0 / 12.0 - t * (1.0 / 15.0 - t / 18.0))
        else:
            bound = 0.5 * x * x + d * (1.0 - v + native.log(v))
        if native.log(u) < bound:
            return d * v
    raise _stuck()


def gamma(source: Source, shape: float) -> float:
    if shape >= 1.0:
        return _marsaglia_tsang(source, shape)
    boosted = _marsaglia_tsang(source, shape + 1.0)
    return boosted * native.pow(source._uniform(), 1.0 / shape)


def beta(source: Source, a: float, b: float) -> float:
    """X / (X + Y) for two gammas; in logarithms where small shapes would make that 0 / 0."""
    x = _marsaglia_tsang(source, a if a >= 1.0 else a + 1.0)
    y = _marsaglia_tsang(source, b if b >= 1.0 else b + 1.0)
    least = min(a, b)
    if least >= 1.0:
        return 1.0 / (1.0 + y / x)
    first = native.log(source._uniform()) * (least / a) if a < 1.0 else 0.0
    second = native.log(source._uniform()) * (least / b) if b < 1.0 else 0.0
    odds = native.log(x) - native.log(y) + (first - second) / least
    share = 1.0 / (1.0 + native.exp(native.fabs(odds)))  # the smaller one, which rounds well
    return share if odds < 0.0 else 1.0 - share


def log_poisson(k: float, mean: float) -> float:
    """log(mean^k e^-mean / k!), in Loader's form, which keeps its digits when k is 10^15."""
    if k < 16.0:
        term = 1.0
        for j in range(2, native.truncate(k) + 1):
            term *= j
        return k * native.log(mean) - mean - native.log(term)
    gap = k - mean
    v = gap / (k + mean)
    if native.fabs(v) < 0.1:
        deviance = gap * v
        term = 2.0 * k * v
        for j in range(3, 19, 2):
            term *= v * v
            deviance += term / j
    else:
        deviance = k * native.log(k / mean) - gap
    r = 1.0 / (k * k)
    term = 1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)))
    return -deviance - term / k - 0.5 * native.log(6.283185307179586 * k)


def poisson(source: Source, mean: float) -> float:
    """A search from 0 for small means; otherwise Hörmann's transformed rejection, PTRS.

    With its usual constants the hat is up to 0.6% too low and the squeeze 0.4% too high, at
    means below about 1,000. The factors 1.01 and 0.98 make room, so that it is exact.
    """
    if mean < 10.0:
        u = source._uniform()
        k = 0.0
        mass = native.exp(-mean)
        while u > mass and mass > 1e-18:
            u -= mass
            k += 1.0
            mass *= mean / k
        return k
    b = 0.931 + 2.53 * native.sqrt(mean)
    a = -0.059 + 0.02483 * b
    for _ in range(1000):
        u = source._uniform() - 0.5
        v = source._uniform()
        edge = max(0.5 - native.fabs(u), 1e-17)
        k = native.floor(mean) + native.floor(
            (2.0 * a / edge + b) * u + (mean - native.floor(mean) + 0.43)
        )
        if edge >= 0.07 and v <= 0.98 * (0.9277 - 3.6224 / (b - 2.0)):
            return k
        if k < 0.0:
            continue
        height = 1.01 * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if native.log(v) + native.log(height) <= log_poisson(k, mean):
            return k
    raise _stuck()


def binomial(source: Source, n: float, p: float) -> float:
    """A search from 0 for small means; otherwise Hörmann's transformed rejection, BTRS."""
    if p > 0.5:
        return n - binomial(source, n, 1.0 - p)
    mean = n * p
    if mean < 10.0:
        u = source._uniform()
        k = 0.0
        odds = p / (1.0 - p)
        mass = native.exp(n * native.log1p(-p))
        while u > mass and mass > 1e-18 and k < n:
            u -= mass
            k += 1.0
            mass *= odds * (n - k + 1.0) / k
        return k
    rest = n - mean
    sd = native.sqrt(mean * (1.0 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode = native.floor(mean + p)
    for _ in range(1000):
        u = source._uniform() - 0.5
        v = source._uniform()
        edge = max(0.5 - native.fabs(u), 1e-17)
        k = mode + native.floor((2.0 * a / edge + b) * u + (mean - mode + 0.5))
        if k < 0.0 or k > n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        height = (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)
        # A binomial is a pair of Poissons with a given total.
        mass = log_poisson(k, mean) + log_poisson(n - k, rest)
        mass -= log_poisson(mode, mean) + log_poisson(n - mode, rest)
        if native.log(v) + native.log(height) <= mass:
            return k
    raise _stuck()


def log_hypergeometric(k: float, good: float, bad: float, draws: float) -> float:
    """Up to a constant: the cells of a 2 × 2 table are Poissons with given margins."""
    total = good + bad
    taken = draws / total
    left = (total - draws) / total
    return (
        log_poisson(k, good * taken)
        + log_poisson(good - k, good * left)
        + log_poisson(draws - k, bad * taken)
        + log_poisson(bad - draws + k, bad * left)
    )


def hypergeometric(source: Source, good: float, bad: float, draws: float) -> float:
    """Stadlober's ratio of uniforms, after symmetries that put the mass near 0."""
    total = good + bad
    if good > bad:
        return draws - hypergeometric(source, bad, good, draws)
    if draws > total - draws:
        return good - hypergeometric(source, good, bad, total - draws)
    if good == 0.0 or draws == 0.0:
        return 0.0
    mean = draws * (good / total)
    width = native.sqrt(mean * (bad / total) * ((total - draws) / (total - 1.0)) + 0.5)
    width = 1.7155277699214135 * width + 0.8989161620588988  # 2 √(2/e), and 3 − 2 √(3/e)
    mode = native.floor((draws + 1.0) * (good + 1.0) / (total + 2.0))
    peak = log_hypergeometric(mode, good, bad, draws)
    for _ in range(1000):
        u = source._uniform()
        k = native.floor(mean + 0.5 + width * (source._uniform() - 0.5) / u)
        if k < 0.0 or k > good or k > draws:
            continue
        if 2.0 * native.log(u) <= log_hypergeometric(k, good, bad, draws) - peak:
            return k
    raise _stuck()
