"""The memory of a solve, which is allocated once for many rows."""

from typing import NamedTuple

import numpy as np

from clarke_core._models.rod.tables import Rod
from clarke_core._robot import Array


class Shape(NamedTuple):
    strains: Array  # (pieces, 4)
    rest: Array  # (pieces, 4): the strains under no force, with what is commanded.
    slopes: Array  # (pieces, 4): of a segment's sums by each strain.
    step: Array  # (pieces, 4)
    last_step: Array  # (pieces, 4)
    turns: Array  # (pieces, 4): the quaternion at a piece's start.
    blocks: Array  # (pieces, 7, 13): see `backbone.py`.
    responses: Array  # (sums + 1, pieces, 4): the strains' change by each force, and by none.
    paths: Array  # (paths, 5): what each takes up by each strain, and in all.
    stiffening: Array  # (pieces, 4, 4): what the paths' tensions add to a piece's block.


class Pull(NamedTuple):
    gaps: Array  # (joints,): by how much each would stretch, if no tension moved the backbone.
    tensions: Array  # (joints,)
    taut: Array  # (joints,), as 0 or 1
    coupling: Array  # (joints, joints)
    factors: Array  # (joints, joints): LU of the taut joints' equations.
    sums: Array  # (sums + 1, sums): their change by each force, and their value under none.
    forces: Array  # (sums,): of the joints on the sums.
    moved: Array  # (sums,): their change by one joint's tension.


class Output(NamedTuple):
    joints: Array  # The joint vector of a configuration.
    arcs: Array  # (2, 4 × pieces): see `correction.py`, and their rates.
    bends: Array  # (2, 2 × segments): as they enter the correction, and their rates.
    jacobian: Array  # (6, 4 × pieces): of the tip by the arcs.


Work = tuple[Shape, Pull, Output]


def new_work(rod: Rod) -> Work:
    pieces, (joints, sums) = len(rod.pieces), rod.holes.shape
    flat, vectors = np.zeros((6, pieces, 4)), np.zeros((3, joints))
    squares, arcs = np.zeros((2, joints, joints)), np.zeros((2, 4 * pieces))
    blocks, responses = np.zeros((pieces, 7, 13)), np.zeros((sums + 1, pieces, 4))
    changes, forces = np.zeros((sums + 1, sums)), np.zeros((2, sums))
    bends, jacobian = np.zeros((2, 2 * len(rod.correction) // 3)), np.zeros((6, 4 * pieces))
    paths, stiffening = arcs, flat  # Only their types count in a rod without paths.
    if len(rod.paths):
        paths, stiffening = np.zeros((len(rod.paths), 5)), np.zeros((pieces, 4, 4))
    return (
        Shape(
            flat[0],
            flat[1],
            flat[2],
            flat[3],
            flat[4],
            flat[5],
            blocks,
            responses,
            paths,
            stiffening,
        ),
        Pull(
            vectors[0],
            vectors[1],
            vectors[2],
            squares[0],
            squares[1],
            changes,
            forces[0],
            forces[1],
        ),
        Output(np.zeros(len(rod.command)), arcs, bends, jacobian),
    )
