"""The stored samples, which stand in where there is no history, are what the release gives."""

import pytest

from tests.release import samples

pytestmark = pytest.mark.skipif(not samples.has_history(), reason="The release is not in git here.")
RENEW = "If the programs have changed, run: python -m tests.release.samples"


def lasting_files(folder):
    """Manifests and results also hold the wall time and paths, so only their names count."""
    return {
        str(path.relative_to(folder)): path.match("part-*") and path.read_bytes()
        for path in folder.rglob("*")
    }


def test_the_expected_values(release, stored):
    fresh = release.expected
    assert [key for key in fresh if stored.expected.get(key) != fresh[key]] == [], RENEW


def test_the_files(release, stored):
    fresh, kept = lasting_files(release.folder), lasting_files(stored.folder)
    assert [name for name in fresh | kept if fresh.get(name) != kept.get(name)] == [], RENEW
