import io

import speedpy as sp

TEXT = "a\tb\nc\r\x1b[31m\u202e 待\u00a0x"


class Talker(sp.Object):
    def start(self):
        self.log(TEXT)


def build(sim):
    sim.add("one\x07", Talker)


def test_an_entry_is_one_line_that_cannot_drive_a_terminal(tmp_path):
    due = "0 one\\x07: a\tb\\nc\\r\\x1b[31m\\u202e 待\u00a0x\n"
    stream, path = io.StringIO(), tmp_path / "log"
    sp.run(build, log=stream)
    sp.run(build, log=path)
    (entry,) = sp.run(build).log
    assert stream.getvalue() == path.read_text("utf-8") == f"{entry}\n" == due
    assert entry.text == TEXT
