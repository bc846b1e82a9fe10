"""The time and room that one checkpoint of PHOLD takes, with eight events for each object."""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import speedpy as sp
from speedpy.model.loading import load_model
from speedpy.run.checkpointing import Keeper
from speedpy.sync.rank import Rank
from speedpy.transport.base import Steps


def measure(objects: int) -> dict[str, float]:
    """Of the last checkpoint of a short sequential run, flushed to the disk."""
    save, spans = Keeper.save, []

    def timed(keeper: Keeper, rank: Rank) -> Steps[None]:
        began = time.perf_counter()
        yield from save(keeper, rank)
        spans.append(time.perf_counter() - began)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Keeper, "save", timed):
        sp.run(load_model("phold"), until=0.5, params={"objects": objects}, checkpoint=folder)
        last = max(Path(folder).glob("speedpy-0*"))
        return {"seconds": spans[-1], "bytes": sum(file.stat().st_size for file in last.iterdir())}


if __name__ == "__main__":
    print(measure(int(sys.argv[1]) if sys.argv[1:] else 100_000))
