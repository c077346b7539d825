"""The robot, its limits and the Clarke transform."""

from clarke_core._robot.actuators import (
    actuated_joints,
    actuation,
    from_actuators,
    home_actuators,
    motor_joints,
    offsets,
    pretensions,
    tendon_actuators,
    to_actuators,
)
from clarke_core._robot.arrays import (
    as_configuration,
    as_configurations,
    as_duration,
    as_finite,
    as_floats,
    as_joints,
    as_points,
    as_rows,
    as_vector,
    check_elastic,
    check_robot,
    common_batch,
)
from clarke_core._robot.balance import (
    balanced_tensions,
    compliance,
    levers,
    paired_tendons,
    pushing_tendons,
    springs,
    tendon_slices,
    without_home_tension,
)
from clarke_core._robot.blocks import FIRST, HIGH, LOW, MIDDLE, OWNER, PERIOD, SIZE, SPREAD, Block
from clarke_core._robot.holes import OPPOSITE
from clarke_core._robot.lengths import from_joint_lengths, joint_lengths
from clarke_core._robot.limits import can_advance, check_limits, clamp, furthest, home, middle
from clarke_core._robot.matrices import clarke_matrix, inverse_clarke_matrix
from clarke_core._robot.pairs import Pairs, tendon_pairs
from clarke_core._robot.representations import (
    from_representation,
    to_representation,
    virtual_displacement,
)
from clarke_core._robot.robot import (
    EARTH,
    Part,
    Robot,
    correction_terms,
    farthest_reach,
    longest_lengths,
    part_index,
    segment_edges,
    segment_index,
    total_length,
    weighing_mass,
)
from clarke_core._robot.routing import holes_along, holes_in, passed_segments
from clarke_core._robot.sampling import (
    check_sampling,
    generator,
    random_goals,
    sample,
    sample_evenly,
)
from clarke_core._robot.segment import Segment, as_in_a_cone, body_radii, body_radius, heaviest
from clarke_core._robot.sensors import ANGLE_NOISES, NOISES, READINGS, TRACKER, Sensor
from clarke_core._robot.settings import (
    BOARD_NAMES,
    DISTRIBUTIONS,
    FAULTS,
    PORT_DRIVERS,
    PROFILES,
    Actuator,
    Base,
    Control,
    Dynamixel,
    End,
    Fault,
    Gain,
    Gains,
    Gpio,
    Hardware,
    Limits,
    LoadCell,
    Parameters,
    Pin,
    Ros2Control,
    Safety,
    Sampling,
    Serial,
    Simulation,
    Stiffness,
    Switch,
    Tracker,
    TrackerSimulation,
)
from clarke_core._robot.stage import PULLEY_RADIUS, Axis
from clarke_core._robot.transfer import transfer
from clarke_core._robot.transform import (
    SegmentTransform,
    decode,
    encode,
    layout,
    manifold_residual,
    project,
    route,
    unroute,
)
from clarke_core._robot.transmission import Transmission
from clarke_core._robot.vectors import Array, all_finite, any_true, largest
