"""Fitting a robot with mechanics."""

from clarke_core._calibration.elastic.fit import fit_elastic

__all__ = ["fit_elastic"]
