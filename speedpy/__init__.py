"""Optimistic parallel discrete-event simulation."""

from speedpy import _interpreted as _interpreted
