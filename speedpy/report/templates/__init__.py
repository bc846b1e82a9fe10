"""The Jinja2 templates, which hold all the markup. Every value that goes into one is escaped."""

import jinja2

from speedpy.report.wording import cell, shortened

ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    auto_reload=False,
)
ENVIRONMENT.filters.update(cell=cell, shortened=shortened, px=lambda place: f"{round(place, 1):g}")
