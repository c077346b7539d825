"""The settings under which all tests run."""

import os

import pytest
from environment import DOMAINS, claim_domain
from rcl_interfaces.msg import Log

from clarke_interfaces.msg import ClarkeCoordinates


@pytest.mark.parametrize(("kind", "field"), [(Log, "name"), (ClarkeCoordinates, "rho_re")])
def test_a_field_of_the_wrong_type_is_refused(kind, field):
    with pytest.raises((AssertionError, TypeError), match=field):
        setattr(kind(), field, None)


def test_fields_are_checked_in_child_processes_too(lab):
    script = "from clarke_interfaces.msg import ClarkeCoordinates as C; C().rho_re = None"
    child = lab.python("-c", f"try:\n {script}\nexcept Exception as e:\n print(e)", ros=False)
    assert child.wait(60) == 0
    assert "rho_re" in child.output()


def test_no_domain_is_given_out_twice():
    (first, one), (second, other) = claim_domain(), claim_domain()
    with one, other:
        assert len({first, second, int(os.environ["ROS_DOMAIN_ID"])} & set(DOMAINS)) == 3
