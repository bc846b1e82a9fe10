import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import speedpy.random as sr
from speedpy.errors import ParameterError
from tests.random.cases import OBJECTS, hump

ARENA = {
    "12 + 30 * BETA(2, 5)": 12 + 30 * sr.Beta(2, 5),
    "CONT(0, 1, 0.4, 2, 1, 5)": sr.ContinuousEmpirical([1, 2, 5], [0, 0.4, 1]),
    "DISC(0.3, 1, 0.8, 2.5, 1, 4)": sr.DiscreteEmpirical([1, 2.5, 4], [0.3, 0.5, 0.2]),
    "ERLA(2.5, 3)": sr.Erlang(k=3, scale=2.5),
    "-0.001 + EXPO(5)": sr.Exponential(5, loc=-0.001),
    "GAMM(3, 2)": sr.Gamma(shape=2, scale=3),
    "JOHN(1, 2, 30, 4)": sr.JohnsonSB(gamma=1, delta=2, loc=4, scale=30),
    "JOHN(1, -2, 30, 4)": sr.JohnsonSU(gamma=1, delta=2, loc=4, scale=30),
    "LOGN(10, 2.5)": sr.Lognormal.from_moments(10, 2.5),
    "NORM(-1, 2)": sr.Normal(-1, 2),
    "2 + POIS(3)": 2 + sr.Poisson(3),
    "TRIA(1, 2, 4)": sr.Triangular(1, 2, 4),
    "10 - 2 * UNIF(1, 2)": 10 - 2 * sr.Uniform(1, 2),
    "WEIB(3, 2)": sr.Weibull(shape=2, scale=3),
    "4.5": sr.Constant(4.5),
}


@pytest.mark.parametrize("text", ARENA)
def test_arena_expressions_both_ways(text):
    assert sr.parse(text) == ARENA[text]
    assert ARENA[text].expression() == text


def test_logn_takes_the_moments_of_the_variate():
    parsed = sr.parse("3 + LOGN(10, 2)")
    assert (parsed.mean, parsed.variance) == pytest.approx((13, 4), rel=1e-14)
    assert sr.Lognormal(0, 1).expression().startswith("LOGN(1.64872127")


@pytest.mark.parametrize(
    ("text", "same"),
    [
        (" exponential ( 5. )\n", "EXPO(5)"),
        ("Triangular(.5,+1,2E0)", "TRIA(0.5, 1, 2)"),
        ("Beta(2, 5) * 30 + 12", "12 + 30 * BETA(2, 5)"),
        ("2 * (1 + NORM(0, 1)) - 2", "2 * NORM(0, 1)"),
        ("EXPO(60 / 4) / 2", "0.5 * EXPO(15)"),
        ("EXPO(1) + EXPO(2) + POIS(3)", "SUM(EXPO(1), EXPO(2), POIS(3))"),
        ("1 - 2 - 3 * 2", "-7"),
        (3, "3"),
    ],
)
def test_other_spellings(text, same):
    assert sr.parse(text).expression() == same


def test_every_distribution_comes_back_exactly():
    extremes = [sr.Lognormal(1e-30, 1), sr.Lognormal(900, 40), sr.Lognormal(2, 0)]
    extremes += [2.0 * sr.Poisson(1), 3 * sr.Gamma(1, 2, loc=1), sr.Sum([1, -sr.Poisson(2)])]
    extremes += [sr.DiscreteEmpirical([1.0, 2, 3], [1 / 3, 1e-300, 2 / 3])]
    for distribution in OBJECTS + extremes:
        if not isinstance(distribution, sr.Density | sr.InverseCDF):
            back = sr.parse(distribution.expression())
            assert back == distribution
            assert repr(back.sample(sr.Stream())) == repr(distribution.sample(sr.Stream()))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.floats(-50, 50),
    st.floats(0, 9),
    st.lists(st.floats(1e-9, 1), min_size=1, max_size=6),
)
def test_converted_parameters_come_back_exactly(mu, sigma, weights):
    table = sr.DiscreteEmpirical(weights, [weight / math.fsum(weights) for weight in weights])
    for distribution in (sr.Lognormal(mu, sigma), table, mu + sigma * table):
        assert sr.parse(distribution.expression()) == distribution


def test_what_has_no_expression_says_why():
    with pytest.raises(ParameterError, match="holds a Python function"):
        (2 * sr.Density(hump, 0, 1, 1)).expression()
    with pytest.raises(ParameterError, match="of numbers"):
        sr.DiscreteEmpirical(["a"], [1]).expression()


@pytest.mark.parametrize(
    ("text", "message", "column"),
    [
        ("", "Expected a number or a distribution", 1),
        ("2 + EXPP(5)", "no distribution EXPP. Did you mean 'EXPO'?", 5),
        ("EXPO", "Expected '(', as in EXPO(mean)", 5),
        ("EXPO(5", "Expected ',' or ')', but the expression ends", 7),
        ("EXPO(5))", "found ')'", 8),
        ("EXPO(5,)", "found ')'", 8),
        ("EXPO(5, 2)", "takes 1 parameter, not 2. Leave out Arena's stream number", 1),
        ("1 + TRIA(1, 2)", "TRIA(low, mode, high) takes 3 parameters, not 2", 5),
        ("DISC(0.5, 1, 1)", "pairs", 1),
        ("DISC(0.5, 1, 0.4, 2, 1, 3)", "must not decrease", 1),
        ("DISC(0.5, 1, 0.9, 2)", "end at 1", 1),
        ("DISC(1, EXPO(1))", "finite number", 1),
        ("GAMM(-1, 2)", "scale must be a finite number above 0, not -1", 1),
        ("LOGN(0, 1)", "mean must be a finite number above 0", 1),
        ("JOHN(1, 0, 1, 1)", "delta must be above 0 (bounded) or below 0", 1),
        ("NORM(EXPO(1), 1)", "mean must be a finite number", 1),
        ("Gamma(shape=2, scale=3)", "Parameters go by position", 7),
        ("EXPO(1) * EXPO(2)", "only by a number", 9),
        ("1 / 0", "divides by 0", 3),
        ("1e308 * 10", "finite", 7),
        ("1e999", "below 1e308", 1),
        ("inf", "finite", 1),
        ("2 ** 3", "found '*'", 4),
        ("3 EXPO(1)", "Expected +, -, *, / or the end", 3),
        ("__import__('os')", "no distribution", 1),
        ("(" * 500, "nested 32 deep", 34),
        ("-" * 500, "nested 32 deep", 34),
        ("1+" * 5000, "1,000 operators", 2002),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_point_at_the_place(text, message, column):
    with pytest.raises(ParameterError, match=re.escape(message)) as caught:
        sr.parse(text)
    _, line, caret = str(caught.value).split("\n")
    assert caret.endswith(f"^ column {column}")
    assert line[caret.index("^") :][:1] == text[column - 1 : column]


def test_text_past_the_limit_is_refused():
    with pytest.raises(ParameterError, match="at most 1,000,000 characters"):
        sr.parse(" " * 1_000_001)


PIECES = [*"()+-*/,.=", "0", "2", "1e308", "inf", "EXPO(", "DISC(", "LOGN(", "TRUNCATED(", "SUM("]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_a_distribution_or_a_parameter_error(text):
    try:
        parsed = sr.parse(text)
    except ParameterError as error:
        assert "^ column" in str(error)
    else:
        assert sr.parse(parsed.expression()) == parsed
