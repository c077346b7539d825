"""The estimator on a log, reading by reading, and what there is to say of the result."""

from clarke_core._estimation.offline.history import History, estimate_log
from clarke_core._estimation.offline.summary import check_agreement, check_reach, summary
