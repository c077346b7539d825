"""The replay of the validation log by opencr-mujoco's own calibrated model."""

import contextlib
import io
import json
import sys
from collections.abc import Callable
from pathlib import Path

_LOGS = "data/sysid/ftdcr_v4/tdcr_sysid_20260511-183002_analysis"


def replay(source: Path, log: Path, scratch: Path) -> Callable[[], object]:
    """Return the simulation alone, with the log read and the model loaded."""
    sys.path.insert(0, str(source))
    from opencr_mujoco.generators.unified_tdcr_generator import create_tdcr_from_config
    from opencr_mujoco.sysid import evaluate_sysid_model as evaluation
    from opencr_mujoco.sysid.data_loader import TrajectoryDataLoader
    from opencr_mujoco.sysid.pipeline_data_loader import PipelineDataLoader
    from opencr_mujoco.sysid.trajectory_simulator import TrajectorySimulator

    model = json.loads((source / "configs/generation/ftdcr_v4_sysid.json").read_text())
    model.setdefault("total_links", sum(model["links_per_segment"].values()))
    model.setdefault("total_length", sum(model["segment_lengths"].values()))
    settings, table, xml = evaluation.DEFAULT_CONFIG, scratch / "log.csv", scratch / "model.xml"
    with contextlib.redirect_stdout(io.StringIO()):
        servos = evaluation.compute_servo_mapping(source / _LOGS, settings)
        bias = evaluation.compute_bias_from_first_point(log, settings)
        PipelineDataLoader(str(log), settings).preprocess_to_standard_csv(str(table), servos, bias)
        rows = TrajectoryDataLoader(str(table), settings).get_full_trajectory()
        create_tdcr_from_config(model, str(xml))
        simulator = TrajectorySimulator(settings, enable_viewer=False)
        simulator.load_model(str(xml))
    return lambda: simulator.simulate_trajectory(rows["actuator_commands"], rows["timestamps"])
