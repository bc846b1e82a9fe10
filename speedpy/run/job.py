"""A whole run, as a job for the ranks."""

from __future__ import annotations

from contextlib import closing

from speedpy.run.agreement import Agreed
from speedpy.run.conclusion import Outcome
from speedpy.run.course import Course
from speedpy.run.settings import Settings
from speedpy.transport.base import Steps, Transport


def course_for(settings: Settings, transport: Transport) -> Course:
    if settings.watching is None:
        return Course(settings, transport)
    from speedpy.run.watching import WatchedCourse

    return WatchedCourse(settings, transport)


def simulate(settings: Settings, transport: Transport) -> Steps[Outcome | None]:
    with closing(course_for(settings, transport)) as course:
        try:
            yield from course.open()
            return (yield from course.finish())
        except Agreed as agreed:
            return agreed.failure
