from dataclasses import replace

import openpyxl
import pytest

from speedpy.random.fitting.observations import observe
from speedpy.random.fitting.options import Options


@pytest.fixture
def save(tmp_path):
    """Text, bytes, or a workbook from a dict of its sheets' rows."""

    def save(content):
        path = tmp_path / "data"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    def read(content, **options):
        sample, _ = observe(save(content), Options(**options))
        return replace(sample, values=sample.values.tolist(), notes=list(sample.notes))

    return read
