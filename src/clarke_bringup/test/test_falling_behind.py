"""Plants that cannot keep their rate."""

import re
import signal
import time

import pytest
from driver import HARDWARE
from harness import QUICK, RATE, until

from clarke_nodes._ros import topics

WARNING = re.compile(rf"reaches (\S+) of {RATE} Hz, so moves take (\S+) times")


@pytest.mark.parametrize(
    ("plant", "robot", "options"),
    [("simulator", QUICK, {}), ("bridge", HARDWARE, {"hardware": True, "mock": True})],
)
def test_a_starved_plant_tells_the_rate_that_it_reaches(lab, plant, robot, options):
    arrays = lab.probe().record(topics.DIAGNOSTICS)
    lab.graph(robot, **options).client()
    process = lab.processes[plant]

    def starve():
        """Leave it under a third of the time. A busy machine only takes more."""
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.25)
        process.send_signal(signal.SIGCONT)
        time.sleep(0.1)
        for status in (s for array in list(arrays) for s in array.status):
            said = WARNING.search(status.message)
            if status.name == f"{lab.namespace}/{plant}" and said and float(said[1]) < 0.6 * RATE:
                return status, float(said[1]), float(said[2])
        return None

    status, reached, factor = until(starve)
    assert status.level == status.WARN
    assert reached * factor == pytest.approx(RATE, rel=0.01)
    values = {item.key: float(item.value) for item in status.values}
    assert values["rate"] == pytest.approx(reached, abs=0.11)
    until(lambda: "falling behind" in process.output())
