import fcntl
import os
import sys

import pytest

from tests.release import samples

pytest.register_assert_rewrite("tests.release.comparing")


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    samples.unpack(folder)
    found = samples.Samples(folder)
    if found.expected["python"] != list(sys.version_info[:2]):
        pytest.skip("The stored samples are of another Python, which prints some values otherwise.")
    return found


@pytest.fixture(scope="session")
def release(request, tmp_path_factory):
    """The release's samples. Under xdist, the first worker to ask makes them for all."""
    if not samples.has_history():
        return request.getfixturevalue("stored")
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    with open(shared / "release.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "release").exists():
            samples.make(shared / "release")
    return samples.Samples(shared / "release")
