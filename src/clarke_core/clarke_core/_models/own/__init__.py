"""A lab's own model: loading it, checking its answers, and a body for collision checks."""

from clarke_core._models.own.checked import CheckedModel, as_model
from clarke_core._models.own.loading import with_named_model
