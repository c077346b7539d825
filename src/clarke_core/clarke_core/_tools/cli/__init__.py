"""The `clarke` command: one module for each subcommand."""

from clarke_core._tools.cli.follow import print_following
from clarke_core._tools.cli.path_options import (
    add_path_options,
    bounded_quantity,
    path_from,
    quantity,
)
from clarke_core._tools.cli.run_report import check_folder, report, run_motion
from clarke_core._tools.cli.simulate import add_run_options
