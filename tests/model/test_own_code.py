"""Which code is the model's own."""

import os

import numpy as np
import pytest

import speedpy as sp
from speedpy.model.own_code import OwnCode
from speedpy.models import phold, shuttle


@pytest.mark.parametrize(
    ("file", "is_own"),
    [
        ("/home/ann/my-packages/helper.py", True),
        ("/home/ann/site-packages-notes/helper.py", True),
        ("/home/ann/.venv/lib/python3.11/site-packages/helper.py", False),
        ("/usr/lib/python3/dist-packages/helper.py", False),
        (os.path.join(os.path.dirname(os.__file__), "helper.py"), False),
    ],
)
def test_it_goes_by_where_the_file_is(file, is_own):
    assert OwnCode().has("helper", file) is is_own


def test_an_installed_package_is_a_library_unless_it_defines_the_model():
    assert not OwnCode().has("numpy.linalg")
    assert OwnCode([np.poly1d]).has("numpy.linalg")
    assert OwnCode([phold.build]).has(phold.__name__)
    assert not OwnCode([phold.build]).has(shuttle.__name__)
    assert not OwnCode([sp.Workstation]).has(sp.Workstation.__module__)
