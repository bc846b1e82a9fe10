"""From the name of a model to its build function."""

import pytest

from speedpy.errors import UsageError
from speedpy.model.loading import load_model


@pytest.mark.parametrize("name", ["", ":", "model.py:", ":build"])
def test_half_a_name_is_refused_with_the_fix(name):
    with pytest.raises(UsageError, match="both of module:function"):
        load_model(name)
