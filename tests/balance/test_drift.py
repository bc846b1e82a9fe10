from speedpy.balance.drift import Drift


def alarms(shares):
    """For each round of 1,000 events on two ranks, given this rank's share of them."""
    drift, own, found = Drift(4000, 2), 0, []
    for done, share in enumerate(shares):
        own += round(1000 * share)
        found.append(drift.has_grown(own, 1000 * done))
    return found


def test_a_share_that_grows_is_noticed_within_two_spans():
    found = alarms([0.5] * 20 + [0.7] * 8)
    assert not any(found[:20]) and any(found[20:])


def test_one_that_is_steady_or_falls_or_stays_below_even_is_not():
    assert not any(alarms([0.9] * 30))
    assert not any(alarms([0.5] * 15 + [0.2] * 15))
    assert not any(alarms([0.2] * 15 + [0.5] * 15))


def test_nor_are_rounds_that_differ():
    assert not any(alarms([0.1, 0.9] * 20))
