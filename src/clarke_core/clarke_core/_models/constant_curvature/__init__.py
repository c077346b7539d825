"""The ideal robot, whose every segment is an arc."""

from clarke_core._models.constant_curvature.model import ConstantCurvature, ideal_tips, segment_ends
