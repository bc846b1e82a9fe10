"""Comparing what today's speedpy gives with what the release gave."""


def assert_kept(now, then, path=""):
    """Equal, but that a dict may have gained keys. A failure shows the first place that differs."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            assert key in now, f"{path}/{key} is gone"
            assert_kept(now[key], value, f"{path}/{key}")
    elif isinstance(then, list) and isinstance(now, list):
        for place, pair in enumerate(zip(now, then, strict=False)):
            assert_kept(*pair, f"{path}/{place}")
        assert len(now) == len(then), f"{path} has another length"
    else:
        assert now == then, f"{path}\nrelease: {then}\ntoday:   {now}"


def assert_same_result(now, then):
    """For a description that lacks the trace and the printed text."""
    assert_kept(now, {key: then[key] for key in now})
