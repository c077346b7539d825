"""What the control loop's process imports. A fresh Python tells, since this one has it all."""

import subprocess
import sys

from clarke_bringup._graph import Options, build_graph, find_robot, processes

LOAD = """
import sys
import clarke_bringup._container
from clarke_nodes._executables import node_class
for executable in sys.argv[1:]:
    node_class(executable)
print(*sys.modules)
"""
PLANNERS = [
    f"clarke_core._planning.{name}" for name in ("search", "collision", "follow_the_leader")
]
UNWANTED = ("numba", "scipy", "clarke_core._estimation", *PLANNERS)


def test_the_loops_process_imports_no_search_and_no_collision_checks():
    loop = processes(build_graph(Options(find_robot("endoscope"), planner=True)), "all")[0]
    executables = {spec.executable for spec in loop} | {"bridge"}
    assert {"controller", "coordinator", "simulator"} <= executables
    output = subprocess.check_output([sys.executable, "-c", LOAD, *executables], text=True)
    assert "clarke_core._control.coordinator" in output.split()
    assert [name for name in output.split() if name.startswith(UNWANTED)] == []
