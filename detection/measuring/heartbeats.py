"""The rhythm along a whole recording, from every beat of its timeline: counts, runs and pauses."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.measuring.episodes import Episode, inside, joined, runs_of
from detection.surveying.rr_intervals import early_beats
from detection.surveying.statistics import running_median
from detection.timeline import BeatClass, SpellKind, Timeline

PAUSE_S = 3.0
RATE_WINDOW_S = 10.0  # as long as a resting ECG
SHORTEST_RUN = 3
_RUN_RR_MS = 600.0  # 100 bpm
_LONGEST_RR_IN_RUN_MS = 1500.0
_UNREADABLE = (SpellKind.NOISY, SpellKind.FROZEN, SpellKind.MISSING)
_LONGEST_BLIP_S = 0.45  # a twitch of the baseline, too short to hide a beat with its T wave
_BEAT_MARGIN_S = 0.75  # a spell starts and ends this near the beats around it
_WIDE_MS, _WIDER_MS = 112.0, 25.0  # a mean over leads, which is less than the whole QRS
_FAST_WITHOUT_P_RR_MS, _FAST_RR_MS = 500.0, 460.0  # 120 and 130 bpm
_ABRUPT = 0.75  # of the RR before
_LOCAL_BEATS = 21
_IRREGULAR_JITTER, _STEADY_P = 0.06, 0.8
_IRREGULAR_S, _IRREGULAR_BREAK_S = 30.0, 20.0
_PARTLY_QUIET = 0.3
_DROPPED = 1.6  # times the RR on either side


@dataclass(frozen=True, eq=False)
class Course:
    timeline: Timeline
    duration_s: float

    @property
    def time_s(self) -> FloatArray:
        return self.timeline.beats.time_s

    def spells(self, *kinds: SpellKind) -> list[Episode]:
        spells = self.timeline.spells
        rows = spells[np.isin(spells[:, 2], kinds)].tolist()
        return joined([Episode(start_s, end_s) for start_s, end_s, _ in rows], apart_s=0.01)

    @cached_property
    def unreadable(self) -> list[Episode]:
        """A few beats found in the midst of noise do not make it readable."""
        spells = joined(self.spells(*_UNREADABLE), 2 * _BEAT_MARGIN_S)
        return [spell for spell in spells if spell.duration_s > _LONGEST_BLIP_S]

    @cached_property
    def rr_ms(self) -> FloatArray:
        """NaN where a beat could have been lost."""
        lost = np.array([s.start_s for s in self.spells(*_UNREADABLE, SpellKind.FLUTTER)])
        rr_ms = 1000 * np.diff(self.time_s, prepend=np.nan)
        after = np.searchsorted(self.time_s, lost)
        rr_ms[after[after < len(rr_ms)]] = np.nan
        return rr_ms

    @cached_property
    def pauses(self) -> list[Episode]:
        """From beat to beat, or to an end of the recording, or of what can be read."""
        edges_s = [0.0, *self.time_s.tolist(), self.duration_s]
        found = []
        for quiet in self.spells(SpellKind.QUIET):
            before_s = edges_s[max(bisect_right(edges_s, quiet.start_s) - 1, 0)]
            after_s = edges_s[min(bisect_left(edges_s, quiet.end_s), len(edges_s) - 1)]
            start_s = before_s if quiet.start_s - before_s < _BEAT_MARGIN_S else quiet.start_s
            end_s = after_s if after_s - quiet.end_s < _BEAT_MARGIN_S else quiet.end_s
            found.append(Episode(start_s, end_s))
        return [pause for pause in found if round(pause.duration_s, 1) >= PAUSE_S]

    @cached_property
    def possible_pauses(self) -> list[Episode]:
        """Gaps between sure beats that are quiet in part, as with a twitch or pacing spikes."""
        sure = self.timeline.beats.beat_class != BeatClass.UNCLASSIFIED
        edges_s = np.concatenate([[0], self.time_s[sure], [self.duration_s]])
        quiet = self.timeline.spells[self.timeline.spells[:, 2] == SpellKind.QUIET]
        gap_of = np.searchsorted(edges_s[1:-1], quiet[:, 0])
        quiet_s = np.bincount(gap_of, quiet[:, 1] - quiet[:, 0], len(edges_s) - 1)
        gaps_s = np.diff(edges_s)
        found = np.flatnonzero((gaps_s >= PAUSE_S) & (quiet_s >= _PARTLY_QUIET * gaps_s))
        gaps = [Episode(*edges_s[gap : gap + 2].tolist()) for gap in found]
        return [gap for gap in gaps if not any(gap.meets(pause, -0.1) for pause in self.pauses)]

    @cached_property
    def wide_ectopic(self) -> BoolArray:
        return np.asarray(self.timeline.beats.beat_class == BeatClass.WIDE_ECTOPIC)

    @cached_property
    def wide_series(self) -> list[Episode]:
        """Three or more wide ectopic beats in a row, at any rate."""
        return self._series(self.wide_ectopic | self._wide_and_fast)

    @cached_property
    def _wide_and_fast(self) -> BoolArray:
        """Where such beats are all there is, they are the usual ones and not ectopic."""
        beats = self.timeline.beats
        width_ms, rr_ms = running_median(beats.width_ms, 9), running_median(self.rr_ms, 9)
        no_p = running_median(np.isfinite(beats.pr_ms) * 1.0, 9) < 0.5
        steady = running_median(np.abs(np.diff(self.rr_ms, prepend=np.nan)) / rr_ms, 9) < 0.1
        new = (
            width_ms >= np.quantile(np.nan_to_num(width_ms), 0.2) + _WIDER_MS
            if len(beats)
            else no_p
        )
        slowest_ms = np.where(no_p, np.where(new, _RUN_RR_MS, _FAST_WITHOUT_P_RR_MS), _FAST_RR_MS)
        wide = (width_ms >= _WIDE_MS) & (beats.beat_class != BeatClass.PACED) & beats.usual_shape
        return np.asarray(wide & steady & (rr_ms <= slowest_ms))

    def _series(self, members: BoolArray) -> list[Episode]:
        steps_ms = 1000 * np.diff(self.time_s)
        linked = members[1:] & members[:-1] & (steps_ms <= _LONGEST_RR_IN_RUN_MS)
        found = []
        for first, last in runs_of(linked):
            if (count := last - first + 1) >= SHORTEST_RUN:
                rate_bpm = 60_000 / float(np.median(steps_ms[first:last]))
                times_s = self.time_s[[first, last]].tolist()
                found.append(Episode(times_s[0], times_s[1], rate_bpm, beats=count))
        return found

    @cached_property
    def wide_runs(self) -> list[Episode]:
        """Those that reach 100 bpm over any three beats."""
        over_three_ms = 500 * (self.time_s[2:] - self.time_s[:-2])
        return [
            series
            for series in self.wide_series
            for first in [int(np.searchsorted(self.time_s, series.start_s))]
            if over_three_ms[first : first + series.beats - 2].min() <= _RUN_RR_MS
        ]

    @cached_property
    def _conducted_rr_ms(self) -> FloatArray:
        """Between two beats of which neither is a wide ectopic one."""
        conducted = ~self.wide_ectopic
        return np.where(conducted & np.roll(conducted, 1), self.rr_ms, np.nan)

    @cached_property
    def _irregular_beats(self) -> BoolArray:
        rr_ms = self._conducted_rr_ms
        valid = np.isfinite(rr_ms)
        steps = np.full(len(rr_ms), np.nan)
        steps[valid] = np.abs(np.diff(np.log(rr_ms[valid]), prepend=np.nan))
        p_likeness = running_median(self.timeline.beats.p_likeness, _LOCAL_BEATS)
        jitter = running_median(steps, _LOCAL_BEATS)
        judged = running_median(valid * 1.0, 2 * _LOCAL_BEATS + 1) > 0  # not amid wide beats
        return np.asarray((jitter > _IRREGULAR_JITTER) & (p_likeness < _STEADY_P) & judged)

    @cached_property
    def irregular(self) -> list[Episode]:
        found = [
            Episode(*self.time_s[[first, last - 1]].tolist())
            for first, last in runs_of(self._irregular_beats)
        ]
        found = [e for e in joined(found, _IRREGULAR_BREAK_S) if e.duration_s >= _IRREGULAR_S]
        return [Episode(e.start_s, e.end_s, self.rate_bpm(e)) for e in found]

    @cached_property
    def _keeps_time(self) -> BoolArray:
        """In an irregular rhythm no beat is early or late."""
        return ~(self._irregular_beats | inside(self.time_s, self.irregular))

    @cached_property
    def narrow_runs(self) -> list[Episode]:
        rr_ms, members = self._conducted_rr_ms, np.zeros(len(self.time_s), bool)
        before_ms = np.roll(running_median(self.rr_ms, 5), 3)
        limit_ms = np.minimum(_ABRUPT * before_ms, _RUN_RR_MS)
        for first in np.flatnonzero((rr_ms <= limit_ms) & self._keeps_time):
            if first < 3 or members[first] or not self.rr_ms[first - 1] > rr_ms[first] / _ABRUPT:
                continue
            slow_ms, last = min(_RUN_RR_MS, 0.85 * before_ms[first]), first
            while last < len(rr_ms) and rr_ms[last] <= slow_ms:
                last += 1
            members[first:last] = True
        return self._series(members & ~inside(self.time_s, self.wide_series))

    @cached_property
    def long_gaps_ms(self) -> FloatArray:
        """Sudden ones, as where a beat was dropped, that are too short for a pause."""
        rr_ms = self._conducted_rr_ms
        beside_ms = np.fmax(np.roll(self.rr_ms, 1), np.append(self.rr_ms, np.nan)[1:])
        sudden = (rr_ms >= _DROPPED * beside_ms) & (rr_ms < 1000 * PAUSE_S)
        gaps_ms: FloatArray = rr_ms[sudden & ~inside(self.time_s, self.irregular)]
        return gaps_ms

    @cached_property
    def beat_counts(self) -> dict[str, int]:
        classes = self.timeline.beats.beat_class.copy()
        early = early_beats(self.rr_ms) & self._keeps_time | inside(self.time_s, self.narrow_runs)
        classes[early & (classes == BeatClass.NORMAL)] = BeatClass.NARROW_ECTOPIC
        return {kind.name.lower(): int((classes == kind).sum()) for kind in BeatClass}

    def rate_bpm(self, episode: Episode) -> float:
        beats = slice(*np.searchsorted(self.time_s, [episode.start_s, episode.end_s], "right"))
        rr_ms = self.rr_ms[beats]
        return float(60_000 / np.nanmean(rr_ms)) if np.isfinite(rr_ms).any() else np.nan

    def slowest_and_fastest(self, left_out: list[Episode]) -> list[Episode]:
        """Over ten seconds of unbroken beats. Pauses are events of their own."""
        broken = ~(self.rr_ms < 1000 * PAUSE_S) | inside(self.time_s, left_out)
        last = np.searchsorted(self.time_s, self.time_s + RATE_WINDOW_S)
        first = np.flatnonzero(last < len(last))
        breaks = np.cumsum(broken)
        first = first[breaks[last[first]] == breaks[first]]
        start_s, end_s = self.time_s[first], self.time_s[last[first]]
        rate_bpm = 60 * (last[first] - first) / (end_s - start_s)
        extremes = (rate_bpm.argmin(), rate_bpm.argmax()) if len(first) else ()
        return [Episode(float(start_s[i]), float(end_s[i]), float(rate_bpm[i])) for i in extremes]
