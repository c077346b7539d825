"""Reading logs of joints and trackers as labs have them."""

from clarke_core._formats.files.tables import TIME_UNITS, frame_rate
from clarke_core._formats.logs import run_topics
from clarke_core._formats.logs.lost import HUGE, lost_points, lost_turns
from clarke_core._formats.logs.motion import as_lengths, bends, joint_changes, reach
from clarke_core._formats.logs.pairs import for_each_joint, with_file_tension
from clarke_core._formats.logs.reading import Tracked, read_joints, read_tracked
from clarke_core._formats.logs.request import Request
from clarke_core._formats.logs.run import RecordedRun, read_run
from clarke_core._formats.logs.selection import ORIENTATION, column_joints
from clarke_core._formats.logs.sensor_log import SensorLog, read_sensor_log
from clarke_core._formats.logs.sensors import (
    as_sensor_cells,
    as_sensor_readings,
    column_kinds,
    column_stem,
    sensor_columns,
)
from clarke_core._formats.logs.storage import METADATA, ROBOT_COPY, UNFINISHED, bag_files, is_bag
from clarke_core._formats.logs.streams import Stream
from clarke_core._formats.logs.tensions import (
    like_readings,
    pulling_only,
    tendon_places,
    tension_columns,
)
