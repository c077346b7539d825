"""Finding the noise in a measured path, and taking it out."""

from clarke_core._planning.centre_lines.denoising.smoothing import denoised
