"""A plain way to read vectors from samples, which owes nothing to the product's estimators."""

import numpy as np


def edges(tach, level=2.25, sign=1):
    """Where the tach crosses `level`, in samples."""
    y = sign * (np.asarray(tach, float) - level)
    before = np.flatnonzero((y[:-1] < 0) & (y[1:] >= 0))
    return before + y[before] / (y[before] - y[before + 1])


def vectors(samples, order=1, level=2.25, sign=1):
    """`A exp(+j lag)` of each row but the last, which is the tach."""
    marks = edges(samples[-1], level, sign)
    index = np.arange(int(marks[0]) + 1, int(marks[-1]))
    angle = 2 * np.pi * order * np.interp(index, marks, np.arange(len(marks)))
    window = np.hanning(len(index))
    rows = samples[:-1, index].astype(float)
    return 2 * (rows - rows.mean(axis=1, keepdims=True)) @ (window * np.exp(1j * angle)) / window.sum()
