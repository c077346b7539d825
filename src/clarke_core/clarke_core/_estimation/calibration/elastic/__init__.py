"""Fitting a robot with mechanics."""

from clarke_core._estimation.calibration.elastic.fit import ElasticFit
