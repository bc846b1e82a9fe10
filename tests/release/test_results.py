"""The release's results directories and scenario files open."""

import pytest

import speedpy as sp
from tests.release.comparing import assert_kept
from tests.release.experiments import EXPERIMENTS, EXTENDED, SCENARIOS, document, from_scenario


@pytest.mark.parametrize("name", ["single", *EXPERIMENTS])
def test_results_load(release, name, tmp_path):
    loaded = sp.load_results(release.copy(f"results/{name}", tmp_path))
    assert_kept(document(loaded), release.expected["results"][name])


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_goes_on_in_the_same_version(release, name, tmp_path):
    out, files = release.copy(f"results/{name}", tmp_path), release.folder / "scenarios"
    kept = {path: path.read_bytes() for path in (out / "runs").iterdir()}
    if sp.__version__ == release.expected["version"]:
        extended = EXPERIMENTS[name](files, EXTENDED, out=out)
    else:  # the release documents this refusal
        with pytest.raises(sp.UsageError, match=f"speedpy {release.expected['version']}"):
            EXPERIMENTS[name](files, EXTENDED, out=out)
        extended = EXPERIMENTS[name](files, EXTENDED)
    assert_kept(document(extended), release.expected["extended"][name])
    assert kept and kept == {path: path.read_bytes() for path in kept}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenario_means_what_it_did(release, name):
    experiment = from_scenario(release.folder / "scenarios" / name)
    assert_kept(document(experiment), release.expected["scenarios"][name])
