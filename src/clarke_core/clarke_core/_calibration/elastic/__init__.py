"""Fitting a robot with mechanics."""

from clarke_core._calibration.elastic.fit import ElasticFit

__all__ = ["ElasticFit"]
