"""Signs in a spectrum that weights are not the cure."""

import numpy as np

from dsp.spectrum import Spectrum

_HIGHEST_ORDER = 10
# A line counts as a tone when it stands this far above the floor around it.
_ABOVE_FLOOR = 6.0
_BETWEEN_LINES = 1.18  # how much higher a tone may be than its highest line
_REACH = 11  # lines to each side that give the floor


def spectrum_hints(velocity: Spectrum, channel: int, rpm: float, quiet: float = 0.0) -> list[str]:
    """Sentences about one channel. Tones below `quiet` are too small to worry anyone."""
    hz = rpm / 60
    if hz < 4 * velocity.resolution:
        return []
    row = velocity.amplitude[channel]

    first = velocity.peak(channel, 0.98 * hz, 1.02 * hz)[1]
    # Most bands hold nothing near the 1x's size, and the highest line shows that at once.
    telling = max(quiet, 0.2 * first) / _BETWEEN_LINES

    def tone(low: float, high: float) -> tuple[float, float]:
        band = row[round(low * hz / velocity.resolution) : round(high * hz / velocity.resolution) + 1]
        if not band.size or band.max() < telling:
            return low, 0.0
        found, amplitude = velocity.peak(channel, low * hz, high * hz)
        line = round(found / velocity.resolution)
        near = np.arange(max(1, line - _REACH), min(row.size, line + _REACH + 1))
        near = near[(np.abs(near - line) > 2) & (row[near] > 0)]
        # Integrated noise climbs towards 0 Hz, so the floor is also judged with that slope taken out.
        floors = np.median([row[near], row[near] * near / max(line, 1)], axis=1) if near.size else [np.inf]
        stands_out = amplitude > _ABOVE_FLOOR * max(floors)
        return found / hz, amplitude if stands_out and amplitude > quiet else 0.0

    harmonics = [tone(order * 0.99, order * 1.01)[1] for order in range(2, _HIGHEST_ORDER + 1)]
    hints = []
    if sum(amplitude > 0.2 * first for amplitude in harmonics) >= 4:
        hints.append("Many harmonics: check for loose bolts, a worn bearing or a rub before you balance.")
    elif harmonics[0] > 0.5 * first:
        hints.append("Strong 2x: check the alignment and the coupling. Weights will not cure it.")
    order, amplitude = tone(0.2, min(0.9, 1 - 3 * velocity.resolution / hz))
    if amplitude > 0.3 * first:
        cause = "oil whirl or a rub" if 0.38 <= order <= 0.52 else "a belt, a rub or another machine"
        hints.append(
            f"Vibration at {order:.2f}x, below running speed: look for {cause}. Weights will not cure it."
        )
    return hints
