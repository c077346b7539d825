"""The settings of a test process and its children. Import it before ROS and NumPy."""

import os
import signal
import socket

DOMAINS = range(20, 100)


def claim_domain():
    """Return a DDS domain that no other test process has, and the socket that holds the claim."""
    for offset in range(len(DOMAINS)):
        domain = DOMAINS[(os.getpid() + offset) % len(DOMAINS)]
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0clarke_test_domain_{domain}")  # Such a name goes with its process.
        except OSError:
            claim.close()
        else:
            return domain, claim
    raise RuntimeError(f"all {len(DOMAINS)} test domains are taken: run fewer workers")


# A script that a test starts keeps the settings of that test, but each worker has its own.
_worker = os.environ.get("PYTEST_XDIST_WORKER", "main")
if os.environ.get("CLARKE_TEST_WORKER") != _worker:
    _domain, _claim = claim_domain()
    os.environ.update(
        CLARKE_TEST_WORKER=_worker,
        # No traffic leaves this machine, or meets a real robot.
        ROS_DOMAIN_ID=str(_domain),
        ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
        # Without it, a value of the wrong type passes unseen, or aborts the process that sends it.
        ROS_PYTHON_CHECK_FIELDS="1",
        # A process that crashes or is aborted says where it was.
        PYTHONFAULTHANDLER="1",
        # Its idle threads spin, and take the cores from the other tests.
        OPENBLAS_NUM_THREADS="1",
    )
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("CLARKE_DISCOVERY_RANGE", None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"

# A background job ignores Ctrl-C, and would hand that on to the processes that the tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
