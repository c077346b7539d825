"""What is estimated, and what is assumed of it before any reading.

In order, the states are: the model's inputs as the motors have them; their rates, each over its
RATE; the inputs' errors, such as play and wrong zeros; errors of the shape that no joint feels;
each tension's error, such as friction; two of damping; and the force.
"""

import numpy as np

from clarke_core._estimation.estimator import belief, process
from clarke_core._models import Linearisation
from clarke_core._robot import Array, Robot, actuation, middle, total_length

_OFFSETS, _BENDS, _SHAPE, _TENSIONS = range(1, 1 + process.GROUPS)
# The usual error of a model, in rad for each segment. A robot with a stiffness has mostly been
# calibrated. The filter learns the true sizes as the robot moves.
_IDEAL_ERROR, _ELASTIC_ERROR = 0.1, 0.02
_AXIS_ERROR, _STRETCH = 0.02, 0.05  # Of that: for an axis, and for a segment's length.
_OFFSET = 0.25  # rad. Where cells tell the tendons' common offset, the joints need not.
_FORCE, _FORCE_SECONDS = 3.0, 5.0  # A force's size in force scales, and how long it lasts.
# s: the usual ratio of damping to stiffness, and how long one value of it holds.
_DAMPING, _DAMPING_SECONDS = 0.05, 1.0
LEAST_NOISE = 1e-5  # rad, or of the robot's length. Less would drown in rounding.


class States:
    """`selector` turns states into the model's inputs, and `errors` into what its outputs gain.

    `turns` has the rad that a change of each output is worth, and `gauge` gives the inputs in rad.
    """

    def __init__(self, robot: Robot, model: Linearisation) -> None:
        inputs, tendons = len(model.encoding), len(model.tension_scales)
        modes = _modes(robot, model)
        ends = np.cumsum([0, inputs, inputs, inputs, len(modes), tendons, 2, 3]).tolist()
        motors, rates, errors, shapes, tensions, damping, force = map(slice, ends[:-1], ends[1:])
        self.count, arcs = ends[-1], modes.shape[1]
        self.selector = np.zeros((inputs + 3, self.count))
        self.selector[:inputs, motors] = self.selector[:inputs, errors] = np.eye(inputs)
        self.selector[inputs:, force] = np.eye(3) * bool(model.force_scale)
        self.errors = np.zeros((arcs + tendons, self.count))
        self.errors[:arcs, shapes] = modes.T
        self.errors[arcs:, tensions] = np.diag(model.tension_scales)
        self.turns = np.pad(np.resize([1, 1, 1 / total_length(robot), 1], arcs), (0, tendons))

        dof, error = robot.dof, _ELASTIC_ERROR if tendons else _IDEAL_ERROR
        bends = [block.unit for block in robot._blocks if block.kind == "bend"]
        units = np.append(robot._units, [max(bends, default=1.0)] * (inputs - dof))
        self.gauge = self.selector[:inputs] / units[:, None]
        spans = [(block.high - block.low) / 3 for block in robot._blocks for _ in block.names]
        sizes = np.full(self.count, error)
        sizes[motors] = sizes[rates] = np.append(spans, units[dof:])
        sizes[errors] *= units
        sizes[errors][: len(robot.stage)] *= _AXIS_ERROR
        if robot._cells:
            sizes[errors][dof:] = _OFFSET * units[dof:]
        spring = 3 * model.force_scale / total_length(robot)  # N/m, of a tip that no tendon holds.
        sizes[damping] = _DAMPING, _DAMPING * spring
        sizes[force] = _FORCE * model.force_scale or 1.0

        self.table = np.zeros((process.USUAL + 1, self.count))
        middles, speeds, per_unit, jitters, groups, variances = self.table
        middles[:dof], per_unit[:dof], variances[:] = middle(robot), 1 / units[:dof], sizes**2
        jitters[:dof] = 2 * self._measure_joints(robot, model, units)[:dof] / units[:dof]
        fastest = np.append(_speeds(robot), [robot.limits.velocity] * (inputs - dof))
        speeds[motors] = fastest / sizes[motors]
        speeds[damping] = 1 / _DAMPING_SECONDS
        speeds[force] = bool(model.force_scale) / _FORCE_SECONDS
        groups[errors] = [_BENDS] * dof + [_OFFSETS] * (inputs - dof)
        groups[shapes], groups[tensions] = _SHAPE, _TENSIONS

    def prior(self, widening: float = 1.0) -> Array:
        """Return the belief before any reading, with errors so many times the usual."""
        table = self.table
        variances = table[process.USUAL] * np.where(table[process.GROUP], widening**2, 1.0)
        prior = np.vstack([np.diag(variances), np.zeros((belief.ROWS, self.count))])
        prior[[belief.MEAN, belief.BEST, belief.PLACE]] = table[process.MIDDLE]
        prior[[belief.VARIANCE, belief.LEARNED]] = variances
        return prior

    def joint_rows(self, joints: Array | None) -> Array:
        """Return the rows that a joint vector gives."""
        if joints is None:
            return self._rows[:0]
        rows: Array = self._rows.copy()
        rows[:, -2] = self._whitening @ joints
        return rows

    def _measure_joints(self, robot: Robot, model: Linearisation, units: Array) -> Array:
        """Prepare the joints' rows, and return the noise of each input."""
        amplitude = (robot.hardware or robot.simulation).noise
        travels = np.array([block.travel for block in robot._joint_blocks.values()])
        spread = model.encoding * amplitude / np.sqrt(3) / travels  # It is uniform.
        covariance = spread @ spread.T + np.diag((LEAST_NOISE * units) ** 2)
        weights = np.linalg.inv(np.linalg.cholesky(covariance))
        self._whitening = weights @ model.encoding
        self._rows = np.pad(np.tril(weights), ((0, 0), (0, self.count + 2 - len(weights))))
        return np.asarray(np.sqrt(covariance.diagonal()))


def _speeds(robot: Robot) -> Array:
    """Return how fast each coordinate can change, if it changes alone."""
    actuators = actuation(robot)
    return np.asarray(1 / (np.abs(actuators.matrix) / actuators.velocity[:, None]).max(axis=0))


def _modes(robot: Robot, model: Linearisation) -> Array:
    """Return the shapes (modes, 4 × pieces) that the model's errors take, each worth a radian.

    Each segment that is not rigid may curve more at one end than at the other, twist and stretch.
    It may also bend in whichever direction no joint bends it.
    """
    modes = []
    for index, segment in enumerate(robot.segments):
        shares = (model.owners == index) * model.lengths / segment.length
        slopes = shares * (np.cumsum(shares) - shares / 2 - 0.5) * np.sqrt(12)
        x, y, along, about = np.eye(4)
        span = np.linalg.svd(segment._span)[0] if segment.joints else np.eye(2)
        unbent = [np.pad(direction, (0, 2)) for direction in span.T[segment._bends :]]
        even = [*unbent, about, along * _STRETCH * segment.length]
        if not segment.rigid:
            modes += [np.kron(slopes, x), np.kron(slopes, y), *(np.kron(shares, e) for e in even)]
    return np.reshape(modes, (len(modes), 4 * len(model.owners)))
