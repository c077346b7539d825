"""`./run demo` and `./run up`."""

import sys

from clarke_core._entry import start

sys.exit(start(f"clarke_bringup._{sys.argv.pop(1)}"))
