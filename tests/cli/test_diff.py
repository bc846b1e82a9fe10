import json

import pytest

import speedpy as sp
from speedpy.cli import main
from tests.kernel.support import Puppet, model


def trace(path, words):
    def script(self):
        for time, word in enumerate(words, 1):
            self.schedule(time, self, Puppet.say, word)

    sp.run(model(script, count=1), trace=path)
    return str(path)


def test_a_trace_has_a_line_for_each_event(tmp_path):
    trace(tmp_path / "a", [{"k": (1, b"\xff")}])
    assert json.loads((tmp_path / "a").read_text()) == {
        **{"time": 1.0, "depth": 0, "priority": 0, "sender": "p[0]", "sequence": 0},
        **{"object": "p[0]", "handler": "say", "args": [{"k": [1, "ff"]}]},
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_equal_traces_however_they_were_saved(tmp_path, capsys, encoding):
    a = trace(tmp_path / "a", "xyz")
    (tmp_path / "b").write_text((tmp_path / "a").read_text() + "\n", encoding, newline="\r\n")
    assert main(["diff", a, str(tmp_path / "b")]) == 0
    assert "the same: 3 events" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "shown"), [("xqz", 'args: ["y"] against ["q"]'), ("x", "ends here")]
)
def test_the_first_difference_is_shown(tmp_path, capsys, words, shown):
    assert main(["diff", trace(tmp_path / "a", "xyz"), trace(tmp_path / "b", words)]) == 1
    out = capsys.readouterr().out
    assert "part at event 2" in out and 'time 2.0, p[0].say("y")' in out and shown in out


@pytest.mark.parametrize("content", [None, "1 p[0]: a log line\n", '{"time": 1.0, "dep'])
def test_what_is_no_trace_is_refused(tmp_path, capsys, content):
    if content is not None:
        (tmp_path / "b").write_text(content)
    assert main(["diff", trace(tmp_path / "a", "x"), str(tmp_path / "b")]) == 2
    assert str(tmp_path / "b") in capsys.readouterr().err
