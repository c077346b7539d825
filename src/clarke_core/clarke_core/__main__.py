import sys

from clarke_core._entry import clarke

sys.exit(clarke())
