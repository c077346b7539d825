"""Finding the noise in a measured path, and taking it out."""

from clarke_core._planning.follow_the_leader.denoising.smoothing import denoised
