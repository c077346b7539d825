"""A driver that starts anew has none of the bridge's commands."""

import numpy as np
import pytest
from driver import HARDWARE, Driver
from harness import until
from numpy.testing import assert_allclose
from rclpy.subscription import Subscription

from clarke_core import ClarkeError


@pytest.mark.skipif(not hasattr(Subscription, "CallbackType"), reason="needs sequence numbers")
def test_resume_commands_what_a_restarted_driver_measures(lab):
    probe = lab.probe()
    old, client = Driver(probe), lab.graph(HARDWARE, hardware=True).client()
    old.begin_move(client)
    old.distort = lambda _: None
    with pytest.raises(ClarkeError, match=r"move aborted: .*stale measurements"):
        client.wait()
    new = Driver(probe)
    new.found = old.position - 0.002  # Without torque, the tendons have given way a little.
    until(lambda: np.array_equal(client.state().joints, new.found))
    assert not new.commands
    client.resume()
    until(lambda: len(new.commands) > 10)
    assert_allclose(np.array(new.commands) - new.found, 0, atol=1e-12)
