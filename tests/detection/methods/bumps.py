"""Leads of bell curves, ten seconds at 250 Hz with a beat each second."""

import numpy as np

R_PEAKS = np.arange(125.0, 2500, 250)
AT = np.arange(2500)


def bumps(centres, height, width):
    return (height * np.exp(-0.5 * ((AT[:, None] - centres) / width) ** 2)).sum(axis=1)


def wave(delay, height, width):
    """In every beat, so many samples after R."""
    return bumps(R_PEAKS + delay, height, width)


def tone(hz, height):
    return height * np.sin(2 * np.pi * hz * AT / 250)


QRS = wave(0, 1, 2.5)
