"""The 1x and its u95 from a record too short for the scatter of its revolutions to tell them.

Rumble and tones leak into a short record's mean 1x and into every line around it. Each account of those
lines, a background plus some tones, foretells that leak and says how much error is left. The reading is
the mean over all accounts, weighted by their posterior probability, and u95 holds 95 % of that mixture.
All sensors are worked at once.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsp.backgrounds import Backgrounds, backgrounds
from dsp.lines import ToneTable, lines_of
from dsp.revolutions import Complexes, Floats, Series
from dsp.timing import Timing

_SHORT = range(3, 36)  # revolutions
_MOST_TONES = 4
_KINDS = 10  # of background that are weighed in full for each number of tones
_FEWEST_BEATS = 0.4  # in the record, against 1x or another tone
_FREQUENCY_SPREAD = 0.3  # in lines: the prior about a tone's fitted frequency
# One line in thirty holds a tone, of any size within a factor of 400. The rest turns the Gaussian
# priors about a fitted tone into that one.
_TONE_ODDS = np.log(1 / 30 / np.log(400) * np.e / 2 * np.sqrt(2 * np.pi) * _FREQUENCY_SPREAD)
_PROMISING = 4.5  # the gain in log likelihood for which a further tone is tried
_SLIGHT = 0.15  # of u95
_TINY = 1e-14  # of the lines' power, so that a signal without noise divides by no zero

Indexes = NDArray[np.intp]


def is_short(series: Series) -> bool:
    return series.revolutions in _SHORT


@dataclass(frozen=True, eq=False)
class _Tones:
    """The same number of tones for each of `sensors`, whose lines are `data`."""

    sensors: Indexes
    data: Floats
    frequency: Floats  # [sensor, tone], in lines
    gearing: Indexes
    parts: Floats  # [sensor, tone, 2]: of the cosine and the sine

    def of(self, rows: Indexes) -> "_Tones":
        return _Tones(
            self.sensors[rows], self.data[rows], self.frequency[rows], self.gearing[rows], self.parts[rows]
        )

    def columns(self, table: ToneTable) -> tuple[Floats, Floats]:
        """What each tone's parts and frequency do to the lines, scaled to their priors; and the residual."""
        waves, slopes = table.at(self.frequency, self.gearing)
        parts = self.parts[..., None, :]
        columns = np.concatenate([waves * self.sizes[..., None], _FREQUENCY_SPREAD * parts @ slopes], axis=2)
        residual = self.data - (parts @ waves).sum(axis=(1, 2))
        return columns.reshape(len(columns), -1, columns.shape[-1]), residual

    @property
    def sizes(self) -> Floats:
        return np.asarray(np.sqrt(np.mean(self.parts**2, axis=-1, keepdims=True)))


def short_reading(each: Complexes, plain: Complexes, timing: Timing) -> tuple[Complexes, Floats]:
    """The 1x vectors and their u95, from `each[sensor, order, revolution]` and the `plain` fit of all."""
    # Orders too near half the sample rate were left at zero.
    orders = int(np.count_nonzero(each[:, 1:4].any(axis=(0, 2)))) + 1
    lines = lines_of(timing.size, orders).with_slip_taken_out(timing.late)
    kinds, table = backgrounds(timing.size, orders), ToneTable(lines, timing)
    data = lines.of(timing.centred(each[:, :orders]))
    count, size = len(data), data.shape[1] - 2
    scale = np.sqrt(np.mean(data**2, axis=1)) + 1e-100
    data /= scale[:, None]

    shape = count, min(_MOST_TONES, (size - 4) // 3) + 1, _KINDS
    odds, shifts, variances = np.full(shape, -np.inf), np.zeros(shape, complex), np.ones(shape)
    none = np.zeros((count, 0))
    tones = _Tones(np.arange(count), data, none, none.astype(int), np.zeros((count, 0, 2)))
    columns, residual = np.zeros((count, 0, size + 2)), data
    for number in range(shape[1]):
        at = tones.sensors, number
        odds[at], shifts[at], variances[at], broad = _weigh(kinds, tones.data, columns, residual)
        if number == shape[1] - 1:
            break
        whiten = kinds.whiten[broad, :, :size]
        tones, kept = _one_more(tones, columns, residual, whiten, table, timing.size)
        if not kept.any():
            break
        tones = _settled(tones, whiten[kept], table, timing.size)
        columns, residual = tones.columns(table)
    freedom = np.repeat(size - 3 * np.arange(shape[1]), _KINDS)
    shift, u95 = _mixture(
        odds.reshape(count, -1), shifts.reshape(count, -1), variances.reshape(count, -1), freedom
    )
    vectors, u95 = timing.mean(each[:, 1]) + scale * shift, scale * u95
    # Where next to nothing leaked, the reading stays the least-squares one that other instruments give.
    change = np.abs(vectors - plain)
    slight = change < _SLIGHT * u95
    return np.where(slight, plain, vectors), np.hypot(u95, slight * np.sqrt(3) * change)


def _weigh(
    kinds: Backgrounds, data: Floats, columns: Floats, residual: Floats
) -> tuple[Floats, Floats, Floats, Indexes]:
    """For each sensor's likeliest kinds: the log odds, the shift of the mean, and either part's variance.

    Last comes the likeliest broad kind. The noise's level and the tones are integrated out.
    """
    count, unknowns, size = len(data), columns.shape[1], data.shape[1] - 2
    power = _power(residual @ kinds.whiten[..., :size]).T + _TINY
    rough = kinds.log_odds - size / 2 * np.log(power)
    chosen = np.argpartition(-rough, _KINDS)[:, :_KINDS]
    noise = np.take_along_axis(power, chosen, axis=1) / (size - unknowns)
    rows = np.concatenate([columns, data[:, None]], axis=1)[:, None] @ kinds.whiten[chosen]
    products = rows[..., :size] @ rows[..., :size].swapaxes(-1, -2)
    normal = products[..., :-1, :-1] + noise[..., None, None] * np.eye(unknowns)
    known = np.concatenate([products[..., :-1, -1:], rows[..., :-1, size:]], axis=-1)
    explained = known.swapaxes(-1, -2) @ np.linalg.solve(normal, known)
    power = np.maximum(products[..., -1, -1] - explained[..., 0, 0], _TINY)
    shift = (rows[..., -1, size:] - explained[..., 0, 1:]) @ np.array([1, 1j])
    left = kinds.left[chosen] + (explained[..., 1, 1] + explained[..., 2, 2]) / 2
    spread = np.linalg.slogdet(normal)[1] - unknowns * np.log(noise)
    odds = kinds.log_odds[chosen] + unknowns / 3 * _TONE_ODDS - (spread + size * np.log(power)) / 2
    broad = rough[:, : kinds.broad].argmax(axis=1)
    return odds, shift.reshape(count, -1), left * power / size, broad


def _power(values: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", values, values))


def _normal(columns: Floats, residual: Floats) -> Floats:
    """For whitened columns whose coefficients have a prior variance of 1."""
    unknowns = columns.shape[1]
    noise = _power(residual) / (residual.shape[-1] - unknowns) + _TINY
    return np.asarray(columns @ columns.swapaxes(1, 2) + noise[..., None] * np.eye(unknowns))


def _one_more(
    tones: _Tones, columns: Floats, residual: Floats, whiten: Floats, table: ToneTable, first: int
) -> tuple[_Tones, NDArray[np.bool_]]:
    """Add the grid's best tone, and drop the sensors where it promises little. 1x is at line `first`."""
    count, unknowns, size = len(whiten), columns.shape[1], whiten.shape[-1]
    columns = columns @ whiten
    taken = columns.swapaxes(1, 2) @ np.linalg.solve(_normal(columns, residual[:, None] @ whiten), columns)
    precision = whiten @ (np.eye(size) - taken) @ whiten.swapaxes(1, 2)
    weighted = (tones.data[:, None] @ precision)[:, 0]
    cos, sin = table.waves.reshape(-1, 2, size + 2).swapaxes(0, 1)
    by_cos = cos @ precision
    cc, cs, ss = (
        np.einsum("sgi,gi->sg", *pair) for pair in ((by_cos, cos), (by_cos, sin), (sin @ precision, sin))
    )
    ridge = 1e-3 * (cc + ss) + _TINY
    cc, ss, on_cos, on_sin = cc + ridge, ss + ridge, weighted @ cos.T, weighted @ sin.T
    parts = np.array([ss * on_cos - cs * on_sin, cc * on_sin - cs * on_cos]) / (cc * ss - cs**2)
    grid = np.tile(table.grid, len(table.waves))
    others = np.column_stack([tones.frequency, np.full(count, first)])
    free = (np.abs(grid - others[..., None]) > _FEWEST_BEATS).all(axis=1)
    gain = (parts[0] * on_cos + parts[1] * on_sin) * (free & (grid > table.low) & (grid < table.high))
    best, rows = gain.argmax(axis=1), np.arange(count)
    share = gain[rows, best] / ((weighted * tones.data).sum(axis=1) + _TINY)
    kept = share > -np.expm1(-2 * _PROMISING / (size - unknowns))
    more = _Tones(
        tones.sensors[kept],
        tones.data[kept],
        np.column_stack([tones.frequency, grid[best]])[kept],
        np.column_stack([tones.gearing, best // table.grid.size])[kept],
        np.concatenate([tones.parts, parts[:, rows, best].T[:, None]], axis=1)[kept],
    )
    return more, kept


def _settled(tones: _Tones, whiten: Floats, table: ToneTable, first: int) -> _Tones:
    """Refine the newest tone both as geared and as not, which the grid is too coarse to tell apart."""
    count, gearings = len(whiten), len(table.waves)
    rows = np.tile(np.arange(count), gearings)
    both = tones.of(rows)
    both.gearing[:, -1] = np.repeat(np.arange(gearings), count)
    both = _refined(both, whiten[rows], table, first, steps=3)
    misfits = _power(both.columns(table)[1][:, None] @ whiten[rows]).reshape(gearings, count)
    return _refined(both.of(misfits.argmin(axis=0) * count + np.arange(count)), whiten, table, first, steps=1)


def _refined(tones: _Tones, whiten: Floats, table: ToneTable, first: int, steps: int) -> _Tones:
    """Gauss-Newton on all of each sensor's tones."""
    target = (tones.data[:, None] @ whiten).swapaxes(1, 2)
    for _ in range(steps):
        columns, residual = tones.columns(table)
        columns = columns @ whiten
        values = np.linalg.solve(_normal(columns, residual[:, None] @ whiten), columns @ target)
        values = values.reshape(len(values), -1, 3)
        step = np.clip(_FREQUENCY_SPREAD * values[..., 2], -0.25, 0.25)
        moved = np.clip(tones.frequency + step, table.low, table.high)
        alone = (np.abs(moved[:, None] - moved[..., None]) < _FEWEST_BEATS / 2).sum(axis=1) == 1
        moved = np.where(alone & (np.abs(moved - first) > _FEWEST_BEATS), moved, tones.frequency)
        tones = replace(tones, frequency=moved, parts=values[..., :2] * tones.sizes)
    return tones


def _mixture(
    odds: Floats, shifts: Complexes, variances: Floats, freedom: Indexes
) -> tuple[Complexes, Floats]:
    """The mean and the 95 % radius of a mixture of round Student distributions, `[sensor, account]`."""
    weights = np.exp(odds - odds.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = (weights * shifts).sum(axis=1)
    variances = variances + np.abs(shifts - mean[:, None]) ** 2 / 2
    squared = 6 * np.exp((weights * np.log(variances)).sum(axis=1))
    for _ in range(8):  # Newton's method, in logarithms
        reach = squared[:, None] / (freedom * variances)
        tails = weights * (1 + reach) ** (-freedom / 2)
        tail, slope = tails.sum(axis=1), (tails * freedom / 2 * reach / (1 + reach)).sum(axis=1)
        squared *= np.exp(np.clip(np.log(tail / 0.05) * tail / slope, -1, 1))
    return mean, np.sqrt(squared)
