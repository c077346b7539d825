"""The lab's sb-ftl-cr-planner, with the settings of its own example."""

import contextlib
import io
import sys
import time
from pathlib import Path

import numpy as np
from threading_paths import LENGTH, depths, spaced

from clarke_core._robot import Array

SHAPES, WAYPOINTS, STEPS = 10_000, 11, 40
_UNIT = LENGTH / 3  # m. Its segments are 1 long,
_ORIGIN = np.array([0, 0, LENGTH])  # and its straight robot has the tip at zero.


class SamplingPlanner:
    """Making it builds its library of shapes. All paths then share that."""

    def __init__(self, source: Path, seed: int) -> None:
        sys.path.insert(0, str(source))
        from src.MasterClass import GeneralPathFollower
        from src.RobotModels.ConstantCurvatureModel import ConstantCurvature

        self._planner = GeneralPathFollower(
            ConstantCurvature(
                num_segments=3,
                segment_lengths=[1] * 3,
                tendon_offset=[0.2] * 3,
                points_resolution=0.05,
            )
        )
        weights = {"base_stability_weight": 0.3, "base_stability_weight_rot": 0.3}
        begun = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            self._library = self._planner.get_sampling_threshold_cluster(
                num_samples=SHAPES, similarity_threshold=2.5, random_seed=seed, **weights
            )
        self.build_time = time.perf_counter() - begun

    def follow(self, path: Array) -> tuple[Array, tuple[float, float]]:
        """Return the backbones (steps, points, 3) of its dense plan, and two times [s].

        The first is that to the shapes at the waypoints, and the second that to the dense plan.
        """
        waypoints = spaced(path, np.linspace(0, depths(path)[-1], WAYPOINTS))
        begun = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            sparse = self._library.follow_path((waypoints - _ORIGIN) / _UNIT)
            search = time.perf_counter() - begun
            dense, _ = self._planner.interpolate_mp(sparse, STEPS)
        times = search, time.perf_counter() - begun
        return np.array([step["shape_points"] for step in dense]) * _UNIT + _ORIGIN, times
