import os
import subprocess
import sys

import pytest

from speedpy.transport.jobs import world_rank, world_size

STEP = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "5", "SLURM_STEP_ID": "0"}


@pytest.mark.parametrize(
    ("env", "size", "rank"),
    [
        ({}, None, 0),
        ({"PMI_SIZE": "4", "PMI_RANK": "3"}, 4, 3),
        ({"PMI_SIZE": "4", "PMI_RANK": "3", "PMI_FD": "987"}, None, 0),
        ({"PMI_SIZE": "many", "PMI_RANK": ""}, None, 0),
        ({"OMPI_COMM_WORLD_SIZE": "1", "OMPI_COMM_WORLD_RANK": "0"}, 1, 0),
        (STEP, 8, 5),
        ({**STEP, "PMI_SIZE": "16", "PMI_RANK": "9"}, 16, 9),
        ({**STEP, "SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}, None, 0),
        ({**STEP, "SLURM_STEP_ID": "4294967290"}, None, 0),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0", "SLURM_JOB_ID": "1"}, None, 0),
    ],
)
def test_the_environment_tells(monkeypatch, env, size, rank):
    monkeypatch.setattr(os, "environ", dict(env))
    assert (world_size(), world_rank()) == (size, rank)


def test_a_child_of_a_rank_is_no_rank_and_asking_loads_no_mpi(monkeypatch):
    monkeypatch.setattr(os, "environ", {**os.environ, **STEP})
    assert world_size() == 8
    code = (
        "import sys, speedpy.transport.jobs as launch, speedpy.transport.local\n"
        "print(launch.world_size(), {'mpi4py', 'cloudpickle'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ) == b"None set()\n"
