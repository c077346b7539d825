"""A call that the running plant does not offer fails with its cause, and not by a timeout."""

import pytest
from driver import HARDWARE
from harness import QUICK
from std_srvs.srv import Trigger

from clarke_core import ClarkeError
from clarke_interfaces.msg import Tick
from clarke_nodes import Client
from clarke_nodes._ros import topics

DRIVER = """
import sys
from clarke_nodes import Driver
class Still(Driver):
    def read(self): return [0.0] * len(self.names)
    def write(self, positions): pass
sys.exit(Still().run())
"""


@pytest.mark.parametrize("plant", ["simulator", "custom"])
def test_zero_names_the_driver_that_has_it_unless_the_user_offers_one(lab, plant):
    if plant == "custom":
        lab.graph(HARDWARE | {"hardware": {"driver": "custom"}}, hardware=True)
        (lab.folder / "still.py").write_text(DRIVER)
        lab.python(str(lab.folder / "still.py"), "--ros-args", "-p", f"robot:={lab.file}", "--")
    else:
        lab.graph(QUICK)
    client = lab.client()
    refusal = "has no zero: only the Dynamixel and serial drivers store zeros"
    with pytest.raises(ClarkeError, match=refusal):
        client.zero()
    probe = lab.probe()
    probe.node.create_service(Trigger, "zero", lambda *_: Trigger.Response(message="of my own"))
    client._ask(lambda link: link.until(lambda: link.finds("zero"), "it was never found"))
    with pytest.raises(ClarkeError, match="of my own"):
        client.zero()


def test_a_foreign_plant_without_the_guards_services_is_named(lab):
    node = lab.probe().node
    ticks = topics.TICK.publisher(node)
    node.create_timer(0.02, lambda: ticks.publish(Tick()))
    client = lab.enter_context(Client(lab.namespace, 60))
    for name in ("stop", "pretension"):
        with pytest.raises(ClarkeError, match=f"has no {name}: it is not one of Clarke's plants"):
            getattr(client, name)()
