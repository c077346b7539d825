"""The topics that are recorded as they come."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from clarke_core import Robot
from clarke_core._formats.logs import run_topics
from clarke_nodes._ros import topics
from clarke_nodes._ros.sensors import sensor_topic
from clarke_nodes._ros.topic import Topic

# Whoever jogs or steers takes a subscriber for a sign that the kinematics node runs.
SECOND_LISTENER = (topics.JOG, topics.STEER)

# None is a stream of the loop, which would go through DDS for the recorder's sake.
_OBSERVED = (
    topics.DIAGNOSTICS,
    topics.TF,
    topics.TF_STATIC,
    topics.TRACKER_POINT,
    topics.TRACKER_POSE,
    topics.TENSIONS,
    topics.ESTIMATE_TIP_POSE,
    topics.ESTIMATE_FORCE,
    topics.SCENE_MARKERS,
)
_GOALS = (topics.GOAL, topics.GOAL_POSE, topics.JOINT_TRAJECTORY, topics.JOG_RATES)
_HIDDEN = {
    topics.MOTION_CHANGES: topics.MOTION.name,
    topics.GOAL_LOG: "goals/actions",
    topics.SCENE_LAYOUT: run_topics.SCENE_LAYOUT,
    topics.SCENE_GEOMETRIES: run_topics.SCENE_GEOMETRIES,
}


def copied_topics(robot: Robot) -> Iterator[tuple[Topic[Any], str]]:
    """Yield each topic with its name in the bag.

    Goals get other names, so that `ros2 bag play` commands no robot that happens to run.
    """
    for topic in (*_OBSERVED, *map(sensor_topic, robot.sensors)):
        yield topic, topic.name
    own = [
        replace(topic, name=f"{part.name}/{topic.name}")
        for part, _, _ in robot._parts
        for topic in (topics.CLARKE_GOAL, topics.JOINTS_GOAL)
    ]
    for topic in (*_GOALS, *SECOND_LISTENER, *own):
        yield topic, f"goals/{topic.name}"
    yield from _HIDDEN.items()
