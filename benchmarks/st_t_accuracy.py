"""ST level, T shape and alternans on simulated ECGs, and alternans on the challenge records."""

import argparse
from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.delineation_accuracy import print_table
from detection import analyze, read
from detection.measuring.t_shape import T_SHAPES
from detection.result import Alternans
from detection.simulator import simulate
from training.split import data_folder

RATES_BPM = (45, 60, 80, 100)
ST_LEVELS_MV = (-0.2, 0.0, 0.1, 0.3)
WANDER_MV = 0.5
NOISE_MV = 0.01
QTC_MS = 410
SHAPE_LEADS = ("II", "V4")
ALTERNANS_UV = (0, 10, 50)
CHALLENGE_RANKS = {"twa00": 1, "twa02": 2, "twa01": 91, "twa34": 100}


def _qt_ms(rate_bpm: float) -> float:
    return float(QTC_MS * np.cbrt(60 / rate_bpm))


def st_row(seeds: range) -> list[str]:
    errors_mv = []
    for rate_bpm, level_mv, seed in product(RATES_BPM, ST_LEVELS_MV, seeds):
        simulation = simulate(
            heart_rate_bpm=rate_bpm,
            qt_ms=_qt_ms(rate_bpm),
            leads=["II"],
            st_mv={"II": level_mv},
            wander_mv=WANDER_MV,
            noise_mv=NOISE_MV,
            seed=seed,
        )
        measured_mv = analyze(simulation.recording).measurements["st_level"].value
        errors_mv.append(np.inf if measured_mv is None else abs(measured_mv - level_mv))
    title = f"ST level under {WANDER_MV} mV of wander, {len(errors_mv)} ECGs"
    return [title, f"largest error {max(errors_mv):.2f} mV"]


def shape_rows(seeds: range) -> Iterator[list[str]]:
    for shape in T_SHAPES:
        names = []
        for rate_bpm, seed in product(RATES_BPM, seeds):
            simulation = simulate(
                heart_rate_bpm=rate_bpm,
                qt_ms=_qt_ms(rate_bpm),
                leads=SHAPE_LEADS,
                t_shape=shape,
                noise_mv=NOISE_MV,
                seed=seed,
            )
            names += [lead.t_shape for lead in analyze(simulation.recording).by_lead.values()]
        yield [f"T wave {shape}", f"{names.count(shape)} of {len(names)} leads named right"]


def alternans_rows(seeds: range) -> Iterator[list[str]]:
    for true_uv in ALTERNANS_UV:
        simulations = (
            simulate(alternans_uv=true_uv, duration_s=120, leads=["II"], noise_mv=NOISE_MV, seed=s)
            for s in seeds
        )
        found = [analyze(simulation.recording).alternans for simulation in simulations]
        yield [f"Alternans of {true_uv} µV", _describe(found)]
    for name, rank in CHALLENGE_RANKS.items():
        result = analyze(read(data_folder() / "twadb" / f"{name}.hea"))
        yield [f"{name}, ranked {rank} of 100", _describe([result.alternans])]


def _describe(found: list[Alternans | None]) -> str:
    measured = [(alternans.voltage_uv, alternans.k_score) for alternans in found if alternans]
    if len(measured) < len(found):
        return "not measurable"
    voltage, k_score = (
        " to ".join(dict.fromkeys(f"{end:.1f}" for end in (column.min(), column.max())))
        for column in np.array(measured).T
    )
    return f"{voltage} µV, k {k_score}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="recordings of each kind")
    seeds = range(parser.parse_args().seeds)
    print_table(["Input", "Result"], [st_row(seeds), *shape_rows(seeds), *alternans_rows(seeds)])


if __name__ == "__main__":
    main()
