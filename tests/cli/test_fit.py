import json

import numpy as np
import pytest

from speedpy.cli import main
from speedpy.random import parse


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
    ],
)
def test_the_command_refuses_bad_usage(times, capsys, options, message):
    assert main(["fit", times, *options]) == 2
    assert message in capsys.readouterr().err
