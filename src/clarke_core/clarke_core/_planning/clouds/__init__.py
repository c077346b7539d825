"""Makes a camera's cloud an obstacle: cropped, thinned, and without the robot's own body."""

from clarke_core._planning.clouds.filtering import Capture, CloudFilter, FilteredCloud
