"""Like primitives.py, for seeing whether a value's memory is as it was."""

from typing import Any

from speedpy.native.classes import read_span, write_span


def cell_content(cell: Any, absent: object) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return absent


def cell_holds(cell: Any, value: object, absent: object) -> bool:
    """``cell_content(cell, absent) is value``."""
    return cell_content(cell, absent) is value


def has_bytes(value: Any, data: bytes) -> bool:
    """``value`` has a contiguous buffer."""
    return bytes(value) == data


def swap(first: object, second: object, offset: int, size: int) -> None:
    """Exchanges some bytes of two values' structures."""
    kept = read_span(first, offset, size)
    write_span(first, offset, read_span(second, offset, size))
    write_span(second, offset, kept)


def layout_of(array: Any) -> bytes:
    """Stands for a NumPy array's dtype, shape and strides."""
    return repr((id(array.dtype), array.shape, array.strides)).encode()


def array_holds(array: Any, layout: bytes, image: bytes) -> bool:
    """``image`` is the memory of a contiguous NumPy array that had this ``layout``."""
    import numpy as np

    return layout_of(array) == layout and np.ndarray.tobytes(array, "A") == image
