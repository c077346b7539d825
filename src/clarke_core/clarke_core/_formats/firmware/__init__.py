"""The Arduino sketch of a robot."""

from clarke_core._formats.firmware.sketch import sketch_files
