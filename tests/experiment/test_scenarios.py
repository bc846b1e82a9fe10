"""Scenario files, however they were saved, and sweeps."""

import json

import pytest

import speedpy as sp
from speedpy.experiment.scenarios import gather, read_scenario
from speedpy.random import Distribution, parse
from tests.experiment.models import queue
from tests.experiment.support import QUEUE, command

CLEAN = 'name = "Café"\nuntil = 30\ngap = 2\n\n[params]\nservice = "1 + TRIA(0, 1, 2)"  # slow\n'


@pytest.fixture
def file(tmp_path):
    def write(text, name="plan.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_from_notepad_reads_like_a_clean_one(file, encoding, ending):
    scenario = read_scenario(queue, file(CLEAN.replace("\n", ending), encoding=encoding))
    assert (scenario.name, scenario.options) == ("Café", {"until": 30.0})
    assert scenario.params == {"gap": 2.0, "service": parse("1 + TRIA(0, 1, 2)")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("servce = 1", "In .*plan.toml: .*Did you mean 'service'"),
        ("untill = 1", "Did you mean 'until'"),
        ("[parameters]\ngap = 1", "Did you mean 'params'"),
        ("[params]\ngpa = 1", "Did you mean 'gap'"),
        ("[params]\nuntil = 1", r"Move it above \[params\]"),
        ("gap = 1\n[params]\ngap = 2", "given twice"),
        ("gap = 1\ngap = 2", "line 2: .*given twice"),
        ('service = "EXPPO(1)"', "service: .*Did you mean 'EXPO'"),
        ('gap = "soon"', "gap: expected a number"),
        ("seed = true", "seed: expected a whole number"),
        ("until = -1", "until must be a number of 0 or more"),
        ("\nservice = EXPO(1)", "line 2: .*in quotes"),
        ("service = “EXPO(1)”", "curly quotes"),
        ("gap\u00a0= 1", "special space"),
        ("gap = 1,5", "decimals with a point"),
        ("gap = .5", "0 before the point"),
        ("```toml\ngap = 1\n```", "fence of Markdown"),
        ("gap = 0x" + "f" * 5000, "3,000 characters at most"),
        ("gap = [" + "1," * 5000 + "]", "^.{,1000}$"),
        ("gap: 1", "name = value"),
        (r'label = "C:\Users\me"', "single quotes"),
        (r'label = "C:\temp\new"', "single quotes"),
        (r'label = "data\times.csv"', "single quotes"),
        ("gap = " + "[" * 5000, "nested too deeply"),
        ("#" * 2**20 + "\n", "larger than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_fix(file, text, message):
    with pytest.raises(sp.UsageError, match=message):
        read_scenario(queue, file(text))


@pytest.mark.parametrize(
    ("text", "label"),
    [
        (r"'C:\temp\new.csv'", r"C:\temp\new.csv"),
        (r'"C:\\temp\\new.csv"', r"C:\temp\new.csv"),
        (r'"a\nb"  # not "C:\temp"', "a\nb"),
        ('"“so”"', "“so”"),
    ],
)
def test_text_that_is_right_is_left_alone(file, text, label):
    assert read_scenario(queue, file(f"label = {text}")).params == {"label": label}


def test_numbers_in_quotes_are_numbers(file):
    scenario = read_scenario(queue, file('until = "30"\nseed = "7"\ngap = "2"'))
    assert (scenario.options, scenario.params) == ({"until": 30.0, "seed": 7}, {"gap": 2.0})


def test_tables_and_lists_are_converted_by_annotation(file):
    def build(sim, seed: int, times: dict[int, Distribution], sizes: tuple[float, ...]): ...

    scenario = read_scenario(build, file('seed = 3\nsizes = [1, 2]\n[times]\n1 = "EXPO(2)"'))
    assert scenario.params == {"seed": 3, "times": {1: parse("EXPO(2)")}, "sizes": (1.0, 2.0)}
    assert scenario.options == {}


def test_the_command_line_goes_before_the_file(file, capfd):
    words = (
        "run",
        QUEUE,
        "--scenario",
        file("seed = 4\n" + CLEAN),
        "--set",
        "gap=3",
        "--until",
        20,
    )
    expected = sp.run(queue, seed=4, until=20, params={"gap": 3, "service": parse("1+TRIA(0,1,2)")})
    assert expected.digest in command(capfd, *words)[1]


def test_files_and_sweeps_are_compared(file, capfd):
    files = file("replications = 3\ngap = 9", "now.toml"), file("until = 20", "short.toml")
    sweep = "service=EXPO(0.5), UNIF(0, 1)"
    words = ("compare", QUEUE, "--json", *files, "--sweep", sweep, "--set", "gap=2")
    document = json.loads(command(capfd, *words)[1])
    names = list(document["scenarios"])
    assert [name.split(",")[0] for name in names] == ["now", "now", "short", "short"]
    assert (document["baseline"], list(document["differences"])) == (names[0], names[1:])
    for place, until, service in ((0, None, "EXPO(0.5)"), (3, 20, "UNIF(0, 1)")):
        expected = sp.replicate(queue, 3, until=until, params={"gap": 2, "service": parse(service)})
        assert document["scenarios"][names[place]]["digest"] == expected.digest


def test_scenarios_must_share_their_seed(file):
    with pytest.raises(sp.UsageError, match="seed as 1 and 2"):
        sp.compare(queue, [file("seed = 1", "a.toml"), file("seed = 2", "b.toml")])


def test_a_sweep_takes_every_combination_up_to_a_limit():
    names = [s.name for s in gather(queue, None, None, {"gap": [1, 2], "label": ["a", "b"]})]
    assert names == ["gap=1, label=a", "gap=1, label=b", "gap=2, label=a", "gap=2, label=b"]
    with pytest.raises(sp.UsageError, match="1,000 scenarios at most"):
        sp.compare(queue, sweep={"gap": range(10**12)})


def swept(capfd, sweep):
    status, out, err = command(capfd, "compare", QUEUE, "--json", "--until", 1, "--sweep", sweep)
    name = sweep.partition("=")[0]
    return err if status else [s["params"][name] for s in json.loads(out)["scenarios"].values()]


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("gap=3..8", [3, 4, 5, 6, 7, 8]),
        ("gap=3 .. 1", [3, 2, 1]),
        ("gap=0.1..0.45:0.1", [0.1, 0.2, 0.3, 0.4]),
        ("gap=1,4..8:2,20", [1, 4, 6, 8, 20]),
        ("label=1..3,../a", ["1..3", "../a"]),
    ],
)
def test_a_sweep_takes_ranges(capfd, sweep, values):
    assert swept(capfd, sweep) == values


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("gap=0.5..2", "needs a step"),
        ("gap=1..2:0", "needs a step"),
        ("gap=3-8", "Write a range as 3..8"),
        ("gap=1...5", "Write a range as 3..8"),
        ("gap=1..1e99", "1,000 scenarios at most"),
    ],
)
def test_a_bad_range_is_explained(capfd, sweep, message):
    assert message in swept(capfd, sweep)


@pytest.mark.parametrize(
    ("other", "words", "cause"),
    [
        ("gap = 3", ["--set", "gap=4"], "differ in gap, but --set (params=) makes both run with"),
        ("until = 9", ["--set", "gap=5"], "differ in gap, but --set"),
        ("gap = 3", ["--sweep", "gap=1,2"], "differ in gap, but --sweep"),
        ("gap = 5\nuntil = 9", ["--until", 5], "differ in until, but --until"),
        ("gap = 5\nwarmup = 9", ["--warmup", 0], "differ in warmup, but --warmup"),
    ],
)
def test_an_option_that_erases_a_difference_gets_a_notice(file, capfd, other, words, cause):
    first, out = file("gap = 5", "a.toml"), file("").with_name("out")
    words = ("compare", QUEUE, first, file(other, "b.toml"), "--replications", 2, *words)
    status, printed, err = command(capfd, *words, "--strict", "--out", out)
    assert (status, printed, out.exists()) == (1, "", False) and cause in err
    status, printed, err = command(capfd, *words, "--json", "--out", out)
    (notice,) = json.loads(printed)["notices"]
    assert cause in notice and err.count(notice) == 1
    assert sp.load_results(out).notices == [notice]


def test_an_option_that_erases_nothing_gets_none(file):
    files = file("gap = 1\nuntil = 9", "a.toml"), file("label = 'b'\nuntil = 9", "b.toml")
    assert sp.compare(queue, files, 2, params={"gap": 2}, until=5, warmup=1).notices == []
    assert sp.compare(queue, {"a": {}, "b": {"gap": 3}}, 2, params={"gap": 2}).notices == []


@pytest.mark.parametrize(
    "text",
    [
        "a." * 20_000 + "a = 1",
        "a." * 32 + "a = 1",
        "[" + "a . " * 20_000 + "a]",
        "gap = {" + "'a'.\"=\"." * 20_000 + "a = 1}",
        "label = '''\n''''\n" + "a." * 20_000 + "a",
        "".join(f"k{i}{'.a' * 20} = 1\n" for i in range(10_000)),
    ],
    ids=["key", "short", "table", "quoted", "unfinished", "many"],
)
def test_deep_keys_are_refused_before_they_are_parsed(file, text, monkeypatch):
    monkeypatch.delattr("tomllib.loads")
    with pytest.raises(sp.UsageError, match=r"line \d.*too deeply"):
        read_scenario(queue, file(text))


def test_dots_outside_keys_do_not_count(file):
    def build(sim, label: str, sizes: list[float]): ...

    dots = "a." * 50
    text = f'# {dots}\nlabel = """\n{dots} = \\"""{dots}"""\nsizes = [{"1.5," * 30_000}]'
    assert len(read_scenario(build, file(text)).params["sizes"]) == 30_000
