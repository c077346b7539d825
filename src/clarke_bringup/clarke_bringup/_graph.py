"""The node graph, as data. The launch files and the runners all read it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory

from clarke_core import ClarkeError, Robot, load_robot
from clarke_core._control.law import control_loop
from clarke_core._control.sensing import check_sensors
from clarke_core._control.tracking import check_truth
from clarke_core._errors import unknown
from clarke_core._formats.files import load_mapping, parse_quantity, read_scene
from clarke_core._formats.transforms import as_frame
from clarke_core._formats.urdf import check_prefix
from clarke_core._models.arcs import as_arc_lengths
from clarke_core._planning.trajectories import tension_limit
from clarke_core._robot import PORT_DRIVERS, total_length
from clarke_core._tools.shipped import find_file
from clarke_nodes._display.view.server import check_server
from clarke_nodes._recording.folder import new_folder
from clarke_nodes._ros.frames import WORLD

LAYOUTS = ("all", "segment", "node")


@dataclass(frozen=True)
class Options:
    robot: str
    hardware: bool = False
    mock: bool = False
    planner: bool = False
    generator: bool = True
    controller: bool = True
    kinematics: bool = True
    view: bool = False
    view_host: str = "127.0.0.1"
    view_port: int = 8080
    frame_prefix: str = ""
    use_sim_time: bool = False
    clock: bool = True
    lockstep: bool = False
    seed: int = 0
    moves: int = 0
    truth: str = ""  # The robot that the simulated tracker sees, if it is not `robot`.
    physics: str = "model"
    scene: str = ""
    description: bool = False
    mounted: bool = False
    teleop: str = ""  # The mapping of a pad.
    actuator_prefix: str = ""
    world_frame: str = WORLD
    rviz: bool = False
    ros2_control: bool = False  # The launch file starts the controller manager.
    model: str = ""  # A lab's own, as package.module:make.
    load_at: str = ""  # The arc length at which the estimator takes a force to act.
    truth_scene: str = (
        ""  # Obstacles that the robot in MuJoCo meets, and the planner does not know.
    )
    follower: str = ""  # The role of a further node that lockstep waits for.
    record: str = ""  # The folder for a bag of the run.


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    name: str
    parameters: dict[str, Any] = field(default_factory=dict)
    segment: str = ""
    alone: bool = False  # It blocks, compiles or serves, so it never shares a process.


def share_file(*parts: str) -> str:
    return str(Path(get_package_share_directory("clarke_bringup"), *parts))


def find_robot(name: str) -> str:
    """Return the absolute path of a robot file. A bare name may be that of a shipped one."""
    return _find("robot", name)


def find_scene(name: str) -> str:
    """The same for a scene file."""
    return _find("scene", name)


def find_pad(name: str) -> str:
    """The same for the mapping of a pad."""
    return _find("mapping", name)


def _find(kind: str, name: str) -> str:
    return os.path.abspath(os.path.expanduser(find_file(kind, name)))


def build_graph(options: Options) -> list[NodeSpec]:
    """Return the nodes for a robot. A bad file or option raises here, before any node starts."""
    robot = load_robot(options.robot)
    control_loop(robot, options.hardware)
    check_prefix(options.frame_prefix)
    check_prefix(options.actuator_prefix, "actuator_prefix")
    as_frame(options.world_frame, "world_frame")
    followers = _followers(robot, options)
    place = _load_at(robot, options.load_at)
    for file in filter(None, (options.scene, options.truth_scene)):
        read_scene(file)  # The node `scene` shows its warnings.
    if options.teleop:
        load_mapping(options.teleop)
    scene = ("scene",) if options.scene else ()
    frames = ("frame_prefix", "world_frame", "mounted")  # Of each node that reads or sends TF.
    shape = (*frames, "model")  # Of each that asks where the robot is.
    nodes: list[NodeSpec] = []

    def add(
        executable: str, *shared: str, segment: str = "", alone: bool = False, **own: int | str
    ) -> None:
        parameters = {name: getattr(options, name) for name in ("robot", "use_sim_time", *shared)}
        parameters |= own | ({"segment": segment} if segment else {})
        name = f"{segment}_{executable}" if segment else executable
        nodes.append(NodeSpec(executable, name, parameters, segment, alone))

    for part, _, _ in robot._parts:
        if options.planner:
            add("planner", "seed", segment=part.name)
        if options.generator:
            add("generator", segment=part.name)
        if options.controller:
            add("controller", "hardware", "generator", segment=part.name)
        add("encoder", segment=part.name)
        add("decoder", segment=part.name)
    add("coordinator", "hardware", "lockstep", "planner", "moves", *frames[:2], *scene)
    add(
        "fk_publisher",
        "description",
        *shape,
        alone=bool(options.model) or not robot._model.is_instant,
    )
    if not (options.hardware and robot.hardware):
        roles = ",".join(filter(None, [*followers, options.follower]))
        awaited: dict[str, Any] = {"followers": roles} if roles else {}
        add("simulator", "seed", "lockstep", "clock", **awaited)
    elif robot.hardware.driver in PORT_DRIVERS and not options.mock:
        add(robot.hardware.driver, alone=True)
    elif robot.hardware.driver == "ros2_control" or options.mock:
        add("bridge", "actuator_prefix", "mock")
        if options.mock:
            add("mock_driver", "actuator_prefix")
    if "simulated_tracker" in followers:
        world = ("truth_scene", *scene) if options.physics == "mujoco" else ()
        add("simulated_tracker", "truth", "physics", "seed", "lockstep", *world, *shape, alone=True)
    if "tracker" in followers:
        add("tracker", "lockstep", *shape, alone=True)
    if "estimator" in followers:
        add("estimator", "lockstep", *shape, alone=True, **place)
    if scene or tension_limit(robot):
        add("scene", *scene, *shape, alone=True)
    if options.rviz or (scene and (options.kinematics or options.view)):
        add("scene_display", *scene, *shape, alone=True)
    if scene or options.kinematics:
        add("kinematics", *shape, *scene, alone=True)
    if options.teleop:
        add("teleop", "frame_prefix", alone=True, mapping=options.teleop)
    if options.rviz:
        add("tip_handle", *shape, alone=True)
    if options.view:
        add("viewer", *shape, *scene, alone=True, host=options.view_host, port=options.view_port)
    if options.record:
        add("tap", "generator")  # After the plant, so that it ends after the plant's last hold.
        add("recorder", *shape, alone=True, record=str(new_folder(options.record)))
    return nodes


def _followers(robot: Robot, options: Options) -> list[str]:
    """Return the nodes that make or read measurements, which lockstep waits for."""
    is_asked = bool(options.truth) or options.physics != Options.physics
    is_simulated = options.mock or not options.hardware
    if is_asked and not is_simulated:
        raise ClarkeError("truth and physics are for a simulated robot: add --simulate or --mock")
    if options.truth_scene and options.physics != "mujoco":
        raise ClarkeError("only a robot in MuJoCo collides with truth_scene: add --physics mujoco")
    if is_simulated:
        truth = load_robot(options.truth) if options.truth else robot
        check_truth(robot, truth, options.physics)
        check_sensors(robot, truth, options.physics)
        if robot._cells and options.model and not is_asked:
            raise ClarkeError("a model of your own has no tensions for the cells: add --truth")
    wanted = {
        "simulated_tracker": is_simulated and (is_asked or robot.tracker or robot.sensors),
        "tracker": robot.tracker,
        "estimator": robot.sensors,
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]


def _load_at(robot: Robot, text: str) -> dict[str, Any]:
    """Return the estimator's parameter, if it is given."""
    if not text:
        return {}
    if not robot.sensors:
        raise ClarkeError("load_at is for the estimator, but the robot file has no sensors")
    try:
        place = parse_quantity(text, "length")
    except ClarkeError as error:
        raise ClarkeError(f"load_at {error}") from None
    return {"load_at": as_arc_lengths(place, total_length(robot)).item()}


def plant_of(nodes: list[NodeSpec]) -> str:
    """Return the plant's name, or nothing where a driver of the user's own is the plant."""
    plants = ("simulator", "bridge", *PORT_DRIVERS)
    return next((node.name for node in nodes if node.executable in plants), "")


def check_view(nodes: list[NodeSpec]) -> None:
    """Raise if the live view is among the nodes, and could not be served."""
    for node in nodes:
        if node.executable == "viewer":
            check_server(node.parameters["host"], node.parameters["port"])


def processes(nodes: list[NodeSpec], layout: str) -> list[list[NodeSpec]]:
    """Group the nodes: one process for `all`, for each `segment` and axis, or for each `node`."""
    if layout not in LAYOUTS:
        raise ClarkeError(unknown("process layout", layout, LAYOUTS))
    groups: dict[tuple[str, str], list[NodeSpec]] = {}
    for node in nodes:
        own = node.name if node.alone or layout == "node" else ""
        groups.setdefault((own, node.segment if layout == "segment" else ""), []).append(node)
    return list(groups.values())
