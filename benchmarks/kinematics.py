"""Forward kinematics beside SoRoMoX. docs/benchmarks.md says how to install it."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import jax
import numpy as np
import soromox_robot as peer
from measure import PAPER_ROBOT, gain_row, side_by_side, table

from clarke_core import Robot, backbone, forward_kinematics, load_robot, sample, tip_jacobian
from clarke_core._robot import Array

ROBOT = load_robot(PAPER_ROBOT)
BATCH = 100_000
FIRST_POSE = (
    f"import clarke_core as c; c.forward_kinematics(c.load_robot('{PAPER_ROBOT}'), [0.001] * 8)",
    "import jax, soromox_robot as p; jax.jit(p.tip)(jax.numpy.ones(8)).block_until_ready()",
)


def compare(
    work: str,
    ours: Callable[[Robot, Array], Array],
    theirs: Callable[[jax.Array], jax.Array],
    convert: Callable[[jax.Array], Array],
    count: int,
    target: float,
) -> list[str]:
    q = sample(ROBOT, count, seed=0) if count > 1 else sample(ROBOT, 1, seed=0)[0]
    x, compiled = peer.strains(q), jax.jit(jax.vmap(theirs) if count > 1 else theirs)
    np.testing.assert_allclose(ours(ROBOT, q), convert(compiled(x)), rtol=0, atol=1e-6)
    mine, peers = side_by_side(lambda: ours(ROBOT, q), lambda: compiled(x).block_until_ready())
    name = f"{work}, {f'each of {count:,}' if count > 1 else 'one call'}"
    return gain_row(name, mine / count, peers / count, target)


def first_pose() -> list[str]:
    with tempfile.TemporaryDirectory() as cache:
        warm = {
            "JAX_COMPILATION_CACHE_DIR": cache,
            "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        }

        def start(script: str) -> Callable[[], object]:
            command, folder = [sys.executable, "-c", script], Path(__file__).parent
            return lambda: subprocess.run(command, cwd=folder, env=os.environ | warm, check=True)

        ours, theirs = side_by_side(*map(start, FIRST_POSE), rounds=7)
    return gain_row("Start of Python to first pose, warm caches", ours, theirs, 8)


def rows() -> Iterator[list[str]]:
    yield compare("Tip pose", forward_kinematics, peer.tip, peer.our_poses, 1, 4)
    yield compare("Tip pose", forward_kinematics, peer.tip, peer.our_poses, BATCH, 10)
    # numba is chosen once for each process.
    subprocess.run([sys.executable, __file__], env=os.environ | {"CLARKE_NUMBA": "0"}, check=True)
    yield compare("Jacobian", tip_jacobian, peer.jacobian, peer.our_jacobians, 1, 10)
    yield compare("Jacobian", tip_jacobian, peer.jacobian, peer.our_jacobians, BATCH, 20)
    yield compare("Shape of 40 frames", backbone, peer.shape, peer.our_poses, 1, 5)
    yield compare("Shape of 40 frames", backbone, peer.shape, peer.our_poses, BATCH // 10, 8)
    yield first_pose()


if __name__ == "__main__":
    if os.environ.get("CLARKE_NUMBA") == "0":
        row = compare(
            "Tip pose without numba", forward_kinematics, peer.tip, peer.our_poses, BATCH, 2
        )
        print(f"| {' | '.join(row)} |")
    else:
        table(["Work", "Clarke", "SoRoMoX", "Faster by", "Target"], rows())
