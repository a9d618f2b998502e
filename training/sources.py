"""Where the training strips come from, and how often."""

from enum import Flag, auto
from pathlib import Path

import numpy as np

from training import emergencies, reshaping
from training.databases import beat_loops, ludb_loop, qtdb_loops, wide_beats, with_commonest_labels
from training.hospital import HospitalEcg, chapman_ecgs, random_weights, rdb_ecgs
from training.long_qt import drug_shaped
from training.noise import pressure_curve
from training.split import training_records
from training.strips import REST, Loop, Strip, log_uniform
from training.synthetic import synthetic_strip
from training.t_waves import DRUG_SHAPES

SOURCE_SHARES = {
    "hospital": 0.35,
    "marked": 0.22,
    "commonest": 0.02,
    "retimed": 0.13,
    "drug-shaped": 0.07,
    "echoed": 0.03,
    "beats only": 0.09,
    "synthetic": 0.05,
    "wide run": 0.025,
    "tombstone": 0.015,
}
# Hospital ECGs teach that a low second hump is a U wave. At the end, drugs' T waves get more say.
FINISHING_SHARES = SOURCE_SHARES | {
    "hospital": 0.28,
    "marked": 0.24,
    "retimed": 0.1,
    "drug-shaped": 0.14,
    "beats only": 0.07,
    "echoed": 0.05,
    "pressure": 0.01,
}
LUDB_SHARE = 0.65  # of strips with a lead's own marks; the rest come from QTDB
MIXED_LEAD_SHARE = 0.3
LONG_QT_REPEATS = 2  # they are few, and to read one short is the worst error


class Habit(Flag):
    """Whose waves a strip's labels mark."""

    LEAD = auto()
    HEART = auto()
    BOTH = LEAD | HEART


class Sources:
    def __init__(self, data: Path, shares: dict[str, float], random: np.random.Generator) -> None:
        self.shares, self.random = shares, random
        qtdb, mitdb = training_records(data / "qtdb"), training_records(data / "mitdb")
        self.ludb = [[ludb_loop(path)] for path in training_records(data / "ludb")]
        self.commonest = [[with_commonest_labels(loop)] for (loop,) in self.ludb]
        self.qtdb = [loops for path in qtdb if (loops := qtdb_loops(path))]
        self.mitdb = [beat_loops(path) for path in mitdb]
        self.qtdb_beats = [beat_loops(path) for path in qtdb if path.with_suffix(".atr").exists()]
        self.wide_beats = [beats for path in mitdb if len(beats := wide_beats(path))]
        ecgs = [*rdb_ecgs(data / "rdb"), *chapman_ecgs(data / "chapman")]
        self.hospital = [ecg for ecg in ecgs for _ in range(LONG_QT_REPEATS if ecg.long_qt else 1)]
        self.sinus = [ecg for ecg in ecgs if ecg.sinus]

    def draw(self, length: int) -> tuple[Strip, Habit]:
        random = self.random
        source = random.choice(list(self.shares), p=list(self.shares.values()))
        if source == "synthetic":
            return synthetic_strip(length, random), Habit.BOTH
        if source == "pressure":
            return Strip(
                pressure_curve(length, random), np.full(length, REST, np.uint8)
            ), Habit.BOTH
        if source == "wide run":
            return self._wide_run(length), Habit.BOTH
        loop, habit = self._loop(source)
        spread = {"retimed": 0, "drug-shaped": 0, "hospital": 0.06}.get(source, 0.1)
        return reshaping.replay(loop, length, np.exp(random.normal(0, spread)), random), habit

    def _loop(self, source: str) -> tuple[Strip, Habit]:
        random = self.random
        match source:
            case "hospital":
                return self._blend(self.hospital), Habit.HEART
            case "marked":
                return self._marked_lead(), Habit.LEAD
            case "commonest":
                return self._lead(self.commonest), Habit.HEART
            case "beats only":
                people = self.mitdb if random.random() < 0.8 else self.qtdb_beats
                return self._lead(people), Habit.BOTH
        loop, habit = self._fully_marked_lead()
        match source:
            case "echoed":
                return reshaping.echo_t(loop, random), Habit.BOTH
            case "drug-shaped":
                shape = DRUG_SHAPES[random.integers(len(DRUG_SHAPES))]
                return drug_shaped(loop, shape, random), Habit.BOTH
            case "tombstone":
                return emergencies.tombstone(loop, random), habit
        timing = reshaping.random_timing if random.random() < 0.65 else reshaping.long_qt_timing
        loop = reshaping.rescale_t(loop, log_uniform(random, 0.4, 2))
        return reshaping.retime(loop, timing(random), random), habit

    def _wide_run(self, length: int) -> Strip:
        random = self.random
        if random.random() < 0.5:
            beats = self.wide_beats[random.integers(len(self.wide_beats))]
            run = emergencies.repeated(beats[random.integers(len(beats))], length, random)
        else:
            loop = emergencies.widened(self._fully_marked_lead()[0], random)
            run = reshaping.replay(loop, length, 1, random)
        if random.random() < 0.5:
            return run
        usual = reshaping.replay(self._fully_marked_lead()[0], length, 1, random)
        return emergencies.with_run(usual, run, random)

    def _fully_marked_lead(self) -> tuple[Strip, Habit]:
        while True:
            if self.random.random() < 0.5:
                lead, habit = self._blend(self.sinus), Habit.HEART
            else:
                lead, habit = self._marked_lead(), Habit.LEAD
            if reshaping.is_fully_marked(lead):
                return lead, habit

    def _marked_lead(self) -> Strip:
        return self._lead(self.ludb if self.random.random() < LUDB_SHARE else self.qtdb)

    def _lead(self, people: list[list[Loop]]) -> Strip:
        loops = people[self.random.integers(len(people))]
        return loops[self.random.integers(len(loops))].random_lead(self.random, MIXED_LEAD_SHARE)

    def _blend(self, ecgs: list[HospitalEcg]) -> Strip:
        loop = ecgs[self.random.integers(len(ecgs))].loop
        return loop.blend(random_weights(loop, self.random))
