"""Generated programs mean in speedpy what they mean in Python. For more: python -m tests.state"""

from collections import Counter

import pytest

from tests.state import oracle, programs

PROGRAMS, CHUNK = 1000, 125


@pytest.mark.parametrize("first", range(0, PROGRAMS, CHUNK))
def test_programs_mean_what_they_mean_in_python(first):
    counts = Counter()
    for seed in range(first, first + CHUNK):
        try:
            counts += oracle.check(programs.generate(seed), seed)
        except Exception as error:
            error.add_note(f"Minimise it with: python -m tests.state --first {seed} --cases 1")
            raise
    wanted = (*programs.KINDS, *programs.ROUTES, "loop", "checked")
    assert [name for name in wanted if not counts[name]] == []
    assert counts["rolled back"] > counts["events"] > 6 * CHUNK


def test_every_template_runs_to_its_end_in_some_program():
    # A mistyped template would raise alike in Python and in speedpy, and so test nothing.
    unused = {use for kind in programs.KINDS.values() for use in kind.uses}
    for seed in range(PROGRAMS):
        lines = programs.generate(seed)
        for number in oracle.run_in_python(lines).passed:
            unused.difference_update(lines[number].shows)
    assert unused == set()
