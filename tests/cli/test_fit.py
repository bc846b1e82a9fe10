import json
import warnings

import numpy as np
import pytest

from speedpy.cli import main
from speedpy.random import PoissonArrivals, Stream, parse


@pytest.fixture
def times(tmp_path):
    rng = np.random.default_rng(1)
    rows = [f"{n};{x:.2f}".replace(".", ",") for n, x in enumerate(rng.exponential(4, 200))]
    path = tmp_path / "times.csv"
    path.write_text("\n".join(["Bericht", "Nr;Dauer $^$", *rows, "200;"]), encoding="utf-16")
    return str(path)


def test_the_command_prints_json_and_draws(times, tmp_path, capsys):
    picture = tmp_path / "fit.svg"
    options = ["--column", "dauer $^$", "--family", "exponential", "--plot", str(picture)]
    assert main(["fit", times, *options, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["best"], report["size"], report["skipped"]) == ("exponential", 200, 1)
    assert parse(report["expression"]).mean == pytest.approx(report["mean"], rel=0.01)
    assert "Q-Q plot" in picture.read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--column", "Daur $^$"], "Did you mean"),
        (["--plot", "fit.docx"], ".png"),
        (["--seed", "-1"], "--seed must be"),
        (["--unit", "ages"], "--unit must be"),
        (["--rates", "--family", "gamma"], "Leave out --family"),
    ],
)
def test_the_command_refuses_bad_usage(times, capsys, options, message):
    assert main(["fit", times, *options]) == 2
    assert message in capsys.readouterr().err


def test_a_model_takes_the_printed_expression(tmp_path, capsys):
    path = tmp_path / "days.txt"
    np.savetxt(path, np.random.default_rng(1).normal(80, 8, 60))
    assert main(["fit", str(path), "--family", "normal"]) == 0
    setting = f"opf_days={capsys.readouterr().out.splitlines()[-1]}"
    assert main(["run", "shuttle", "--set", "years=1", "--set", setting]) == 0


@pytest.fixture
def calls(tmp_path):
    stream, now, rows = Stream(), 0.0, ["call,at,desk\x1b[31m,talk\x07"]
    for n in range(120):
        now += stream.exponential(4)
        talk = round(stream.exponential(60 + 240 * (n % 2)))
        clock = f"{9 + now // 60:02.0f}:{int(now % 60):02}"
        rows.append(f"{n},2024-05-13 {clock},{'AB'[n % 2]}\x1b,0:{talk // 60:02}:{talk % 60:02}")
    path = tmp_path / "calls\x1b.csv"
    path.write_text("\n".join(rows))
    return str(path)


def test_durations_by_groups(calls, tmp_path, capsys):
    options = ["--by", "3", "--unit", "seconds", "--family", "exponential"]
    assert main(["fit", calls, *options, "--json", "--plot", str(tmp_path / "by.svg")]) == 0
    groups = json.loads(capsys.readouterr().out)["groups"]
    assert [each["mean"] for each in groups.values()] == pytest.approx([60, 300], rel=0.25)
    assert (tmp_path / "by.svg").read_text().count("Q-Q plot") == 2


def test_rates(calls, tmp_path, capsys):
    assert main(["fit", calls, "--rates", "--json", "--plot", str(tmp_path / "rates.svg")]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["size"], sum(report["counts"][:9])) == (120, 0)
    assert eval(report["expression"], {"PoissonArrivals": PoissonArrivals}).period == 1440
    assert "arrivals an hour" in (tmp_path / "rates.svg").read_text()


@pytest.mark.parametrize("options", [["--by", "3"], ["--column", "zzz"], ["--stamps"]])
def test_names_cannot_drive_the_terminal(calls, capsys, options):
    main(["fit", calls, "--family", "exponential", *options])
    text = "".join(capsys.readouterr())
    assert "calls\\x1b.csv" in text
    assert text.replace("\n", "").isprintable()


def test_a_title_that_the_usual_font_lacks(tmp_path, capsys):
    path = tmp_path / "odd.csv"
    # matplotlib's own STIX has the first sign, and no font has the noncharacter.
    path.write_text("wait ⌖ \U0010ffff\n1.5\n2\n7\n3\n4\n5\n", encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            main(["fit", str(path), "--family", "normal", "--plot", str(tmp_path / "p.png")]) == 0
        )
    note, _ = capsys.readouterr().err.splitlines()
    assert note.startswith("No installed font has \U0010ffff, so")
