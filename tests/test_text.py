import pytest

from speedpy._text import read_text
from speedpy.errors import UsageError

TEXT = "durée;€\n1,5;2\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        path = tmp_path / "data.txt"
        path.write_bytes(data)
        return path

    return save


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_is_read_without_a_notice(saved, codec, ending, mark):
    assert read_text(saved((mark + TEXT.replace("\n", ending)).encode(codec))) == TEXT


def test_a_mark_outranks_the_option(saved):
    assert read_text(saved(TEXT.encode("utf-32")), encoding="cp1250") == TEXT


def test_a_guessed_code_page_is_announced(saved):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read_text(saved(TEXT.encode("cp1252"))) == TEXT


def test_a_named_code_page(saved):
    assert read_text(saved("время".encode("cp1251")), encoding="cp1251") == "время"


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"\x89PNG\0\0\0\r\0", {}, "not a text file"),
        (b"\xe9", {"encoding": "utf-8"}, "not utf-8 text"),
        (b"1", {"encoding": "klingon"}, "not a text encoding"),
        (b"12345", {"limit": 4}, "limit of 4 bytes"),
    ],
)
def test_refusals(saved, data, options, message):
    with pytest.raises(UsageError, match=message):
        read_text(saved(data), **options)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(UsageError, match="Cannot read"):
            read_text(path)
