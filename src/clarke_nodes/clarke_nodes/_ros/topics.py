"""Every topic of the graph, with its type and its quality of service."""

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PointStamped, PoseStamped, Twist, TwistStamped, WrenchStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, Joy, PointCloud2
from std_msgs.msg import Float64, Float64MultiArray, Header, String, UInt8MultiArray
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from clarke_interfaces import msg
from clarke_nodes._ros.topic import Topic as Topic

# Of each axis, and of each segment that has coordinates.
CLARKE_GOAL = Topic("clarke/goal", msg.ClarkeCoordinates)
CLARKE_TRAJECTORY = Topic("clarke/trajectory", msg.SegmentTrajectory, latched=True)
CLARKE_DESIRED = Topic("clarke/desired", msg.ClarkeSetpoint, stream=True)
CLARKE_MEASURED = Topic("clarke/measured", msg.ClarkeCoordinates, stream=True)
CLARKE_COMMAND = Topic("clarke/command", msg.ClarkeCoordinates, stream=True)
JOINTS_GOAL = Topic("displacements/goal", msg.SegmentDisplacements)
JOINTS_DESIRED = Topic("displacements/desired", msg.SegmentDisplacements, stream=True)
JOINTS_MEASURED = Topic("displacements/measured", msg.SegmentDisplacements, stream=True)
JOINTS_COMMAND = Topic("displacements/command", msg.SegmentDisplacements, stream=True)

# Of the robot.
TICK = Topic("tick", msg.Tick, stream=True)
# Some ticks, for other processes. To read them all would cost a fast loop much of its period.
SAMPLED_TICK = Topic("_sampled_tick", msg.Tick, stream=True)
STATUS = Topic("status", msg.PlantStatus, depth=1, latched=True)
MOTION = Topic("motion", msg.MotionStatus, stream=True)
GOAL = Topic("goal", msg.Configuration)
GOAL_REQUEST = Topic("goal_request", Header)
GOAL_POSE = Topic("goal_pose", PoseStamped, depth=1)
JOG = Topic("jog", TwistStamped, depth=1, stream=True)
JOG_RATES = Topic("jog_rates", msg.Configuration, depth=1, stream=True)
STEER = Topic("steer", Twist, depth=1, stream=True)
JOY = Topic("joy", Joy, stream=True)
JOINT_TRAJECTORY = Topic("joint_trajectory", JointTrajectory)
PLANNED_TRAJECTORY = Topic("planned_trajectory", JointTrajectory)
TIP_POSE = Topic("tip_pose", PoseStamped)
JOINT_STATES = Topic("joint_states", JointState, stream=True)
ARM_STATES = Topic("/joint_states", JointState, stream=True)
ROBOT_DESCRIPTION = Topic("robot_description", String, depth=1, latched=True)
TENSIONS = Topic("tensions", JointState, stream=True)
MARKERS = Topic("markers", MarkerArray, depth=1)
DRIVER_STATES = Topic("driver/joint_states", JointState, stream=True)
DRIVER_COMMANDS: dict[str, Topic[Float64MultiArray | JointState]] = {
    "Float64MultiArray": Topic("driver/commands", Float64MultiArray, depth=1, stream=True),
    "JointState": Topic("driver/commands", JointState, depth=1, stream=True),
}
TRACKER_POINT = Topic("tracker/point", PointStamped, depth=20, stream=True)
TRACKER_POSE = Topic("tracker/pose", PoseStamped, depth=20, stream=True)
ESTIMATE_TIP_POSE = Topic("estimate/tip_pose", PoseStamped)
ESTIMATE_FORCE = Topic("estimate/force", WrenchStamped)
ESTIMATE_MARKERS = Topic("estimate/markers", MarkerArray, depth=1)
OBSTACLES = Topic("obstacles", MarkerArray, depth=100)
OBSTACLE_CLOUD = Topic("obstacle_cloud", PointCloud2, depth=1, stream=True)
SCENE_MARKERS = Topic("scene_markers", MarkerArray, depth=1, latched=True)
PATH_MARKERS = Topic("path_markers", MarkerArray, depth=1, latched=True)
TRACK_MARKERS = Topic("track_markers", MarkerArray, depth=1, latched=True)
PATH_DEVIATION = Topic("path_deviation", Float64, depth=1, latched=True)
TF = Topic("/tf", TFMessage, depth=100)
TF_STATIC = Topic("/tf_static", TFMessage, depth=1, latched=True)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray)
CLOCK = Topic("/clock", Clock)

# Between our own nodes.
MARKER_GOAL = Topic("_marker_goal", msg.MarkerGoal)
TRACKED_MOVE = Topic("_tracked_move", msg.TrackedMove, depth=1, latched=True)
TRACKER_STATUS = Topic("_tracker_status", msg.TrackerStatus, depth=1, stream=True)
ESTIMATOR_STATUS = Topic("_estimator_status", msg.EstimatorStatus, stream=True)
DRAGGED_MARKER = Topic("_dragged_marker", PointStamped, depth=1)  # It goes as near as it can.
SCENE_LAYOUT = Topic("_scene_layout", String, depth=1, latched=True)
SCENE_GEOMETRIES = Topic("_scene_geometries", UInt8MultiArray, depth=1, latched=True)
SCENE_STATUS = Topic("_scene_status", msg.SceneStatus, depth=1)
MOVE_CHECK = Topic("_move_check", msg.MoveCheck, depth=1)
MOVE_VERDICT = Topic("_move_verdict", msg.MoveVerdict)
HOLD = Topic("_hold", msg.PlantStatus)  # Holds the plant with `reason`, if it is in that `epoch`.
TICK_DONE = Topic("_tick_done", Header)
# For the recorder. One that starts late, or stalls, still gets the last 10 s of ticks.
TICK_BATCHES = Topic("_tick_batches", UInt8MultiArray, depth=200, latched=True)
MOTION_CHANGES = Topic("_motion_changes", msg.MotionStatus, depth=100)
GOAL_LOG = Topic("_goal_log", String, depth=100)
SET_POSITION = "set_position"  # A service, of the type SetPosition.
CHANGE_SCENE = "_change_scene"  # A service, of the type ChangeScene.
LOCATE = "_locate"  # A service, of the type Locate.
PLAN_FOLLOW = "_plan_follow"  # A service, of the type PlanFollow.


def has_foreign_plant(node: Node) -> bool:
    """A plant that is not one of ours publishes no samples."""
    return bool(node.count_publishers(TICK.name) and not node.count_publishers(SAMPLED_TICK.name))
