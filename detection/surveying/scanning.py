"""Builds the timeline, piece by piece: every heartbeat with its class, and the spells between."""

from dataclasses import dataclass, field, replace

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray
from detection.beats import MARKS
from detection.surveying import beat_classes, spells
from detection.surveying.beat_classes import SAME_SHAPE, Complexes
from detection.surveying.matching import Matches
from detection.surveying.pacing import spiked_beats
from detection.surveying.pieces import Piece
from detection.surveying.statistics import mean, median, quantile, ratio
from detection.surveying.windows import cut, shapes, smoothed, span_ms
from detection.timeline import BeatClass, Heartbeats, SpellKind, Timeline

_SIZES_OF_A_QRS_MV = (0.5, 0.25)  # swing and slope, until a beat has shown them
_TINY_SLOPE, _TINY_SIZE = 0.2, 0.3  # of the larger beats'
_P_SIZE, _BLUNT = 0.35, 0.7  # a P wave is smaller than this, and less steep for its size
_SAME_AT_ANY_SIZE = 0.93
_REFRACTORY_S = 0.2
_AGREED_SHARE = 0.6
_R = MARKS.index("r_peak")
_CALM_WIDTH_MS, _CALM_RR_S = 110.0, 0.45  # flutter is neither this narrow nor this slow
_P_MS = span_ms(-200, -16)  # from QRS onset
_SAME_WIDTH_MS = 15.0  # a large ST shift changes the shape of a QRS, but not its width
_P_NEIGHBOURS = 4
_PQ_MS, _ST_MS = span_ms(-28, -8), span_ms(12, 52)  # from QRS onset and from J
_LONGEST_BASELINE_S = 2.0


@dataclass(eq=False)
class Scan:
    voters: BoolArray
    calibrated: bool
    beats: list[Heartbeats] = field(default_factory=list)
    spells: list[tuple[float, float, int]] = field(default_factory=list)
    qrs_sizes: FloatArray | None = None  # kept from piece to piece, as one may have no beats
    last_beat_s: float = -np.inf

    def add(self, piece: Piece, matches: Matches, elected: BoolArray, marked: BoolArray) -> None:
        """`matches` holds every detection of the `marked` leads, of which some won their vote."""
        signals, trust = piece.signals[self.voters], matches.trust[self.voters]
        complexes = beat_classes.compare_complexes(signals, matches.time_s, trust)
        real = _real_beats(complexes, elected, np.isfinite(matches.marks_s[_R, marked]))
        beats = _heartbeats(piece, self.voters, matches.part(real), complexes.only(real))
        activity = spells.activity_of(signals)
        calm = _calm(beats)
        if calm.any():
            self.qrs_sizes = activity.of_beats(beats.time_s[calm])
        sizes = self.qrs_sizes
        if sizes is None:
            sizes = np.outer(_SIZES_OF_A_QRS_MV, np.full(len(signals), float(self.calibrated)))
        states = spells.states_between(activity, beats.time_s, sizes)
        blocks = (beats.time_s / spells.BLOCK_S).astype(int).clip(max=len(states) - 1)
        flutter = spells.fluttering(activity, sizes, np.isin(np.arange(len(states)), blocks[calm]))
        states[flutter] = SpellKind.FLUTTER
        separate = beats.beat_class == BeatClass.WIDE_ECTOPIC
        beats.beat_class[flutter[blocks] & ~separate] = BeatClass.UNCLASSIFIED
        self._add_spells(piece, states)
        own = piece.own_beats(beats.time_s, self.last_beat_s)
        beats = Heartbeats(**{name: array[..., own] for name, array in beats.arrays().items()})
        self.beats.append(replace(beats, time_s=beats.time_s + piece.start_s))
        self.last_beat_s = self.beats[-1].time_s.max(initial=self.last_beat_s)

    def timeline(self) -> Timeline:
        names = self.beats[0].arrays()
        arrays = {n: np.concatenate([getattr(part, n) for part in self.beats], -1) for n in names}
        return Timeline(Heartbeats(**arrays), np.array(self.spells).reshape(-1, 3))

    def _add_spells(self, piece: Piece, states: IntArray) -> None:
        firsts = np.flatnonzero(np.diff(states, prepend=-2))
        edges_s = np.append(firsts, len(states)) * spells.BLOCK_S
        edges_s = (piece.start_s + edges_s.clip(*piece.own_s)).round(3).tolist()
        for start_s, end_s, kind in zip(
            edges_s, edges_s[1:], states[firsts].tolist(), strict=False
        ):
            if kind == spells.BEATING or end_s <= start_s:
                continue
            if self.spells and self.spells[-1][2] == kind and start_s - self.spells[-1][1] < 0.01:
                start_s = self.spells.pop()[0]
            self.spells.append((start_s, end_s, kind))


def _real_beats(complexes: Complexes, elected: BoolArray, found: BoolArray) -> BoolArray:
    """Without P waves or ripples that pass for beats in a pause; with beats that lost the vote.

    The vote goes against beats of ever new shapes. One is a beat all the same if its shape won
    elsewhere, or if most leads `found` it.
    """
    if not elected.any():
        return elected
    tiny = _too_small(complexes, elected)
    real: BoolArray = elected & ~tiny
    twins = (complexes.alike[:, real] >= SAME_SHAPE).any(axis=1)
    agreed = found.sum(axis=0) >= max(2, _AGREED_SHARE * len(found))
    for beat in np.flatnonzero((twins | agreed) & ~elected & ~tiny):
        real[beat] = np.abs(complexes.time_s[real] - complexes.time_s[beat]).min() > _REFRACTORY_S
    return real


def _too_small(complexes: Complexes, elected: BoolArray) -> BoolArray:
    """By the leads with the tallest QRS, since a small lead's P wave can rival its QRS."""
    weights = complexes.height**2 * (complexes.say > 0)
    powers = np.array([(np.diff(complexes.qrs) ** 2).sum(axis=-1), (complexes.qrs**2).sum(axis=-1)])
    sizes = np.sqrt(np.nan_to_num(ratio((powers * weights).sum(axis=1), weights.sum(axis=0))))
    slope, size = np.nan_to_num(ratio(sizes, quantile(sizes[:, elected], 0.9)[:, None]), nan=1)
    blunt = slope < _BLUNT * size
    small = (slope < _TINY_SLOPE) & (size < _TINY_SIZE) | blunt & (size < _P_SIZE)
    small = small & (size > 0)
    for beat in np.flatnonzero(small & ~blunt):  # unless the gain fell
        shape, others = shapes(complexes.qrs[:, beat]), shapes(complexes.qrs[:, elected & ~small])
        fits = np.einsum("l,lt,lbt->b", complexes.say[:, beat], shape, others)
        small[beat] = fits.max(initial=0) < _SAME_AT_ANY_SIZE
    return np.asarray(small)


def _heartbeats(
    piece: Piece, voters: BoolArray, matches: Matches, complexes: Complexes
) -> Heartbeats:
    time_s = matches.time_s
    marks_ms = dict(zip(MARKS, 1000 * (matches.marks_s - time_s), strict=True))
    onset_ms = marks_ms["qrs_onset"]
    width_ms = complexes.over_leads((marks_ms["qrs_offset"] - onset_ms)[voters])
    pr_by_lead_ms = (onset_ms - marks_ms["p_onset"])[voters]
    has_p = complexes.over_leads(np.isfinite(pr_by_lead_ms) * 1.0) > 1 / 3
    beat_class, normal = np.zeros(len(time_s), np.int8), np.zeros(len(time_s), bool)
    if len(time_s):
        usual = beat_classes.usual_family(complexes, width_ms, has_p)
        likeness = beat_classes.likeness_to(complexes, usual)
        ectopic = beat_classes.wide_ectopic(complexes, usual, likeness, width_ms)
        normal = (likeness > SAME_SHAPE) & ~ectopic
        alone = complexes.family.sum(axis=1) == 1
        beat_class[~normal & alone] = BeatClass.UNCLASSIFIED
        beat_class[ectopic] = BeatClass.WIDE_ECTOPIC
        onsets_s = time_s - np.nan_to_num(width_ms) / 2000
        beat_class[spiked_beats(piece, onsets_s)] = BeatClass.PACED
    half_ms = float(np.nan_to_num(median(width_ms[normal]), nan=100)) / 2
    j_ms = np.fmax(median(marks_ms["qrs_offset"][:, normal]), half_ms)
    st_level = _st_levels(piece.signals, time_s, half_ms, j_ms)
    like_usual = normal | (beat_class == BeatClass.NORMAL) & (
        np.abs(width_ms - 2 * half_ms) < _SAME_WIDTH_MS
    )
    trusted, conducted = matches.trust > 0, beat_class == BeatClass.NORMAL
    return Heartbeats(
        time_s=time_s,
        beat_class=beat_class,
        usual_shape=normal,
        width_ms=width_ms.astype(np.float32),
        p_likeness=_p_likeness(
            piece.signals[voters], time_s - half_ms / 1000, complexes, conducted
        ),
        pr_ms=np.where(has_p, median(pr_by_lead_ms, axis=0), np.nan).astype(np.float32),
        qt_ms=np.where(trusted, marks_ms["t_offset"] - onset_ms, np.nan).astype(np.float16),
        st_level=np.where(like_usual & trusted, st_level, np.nan).astype(np.float32),
    )


def _calm(beats: Heartbeats) -> BoolArray:
    """The usual beats, unless they could be the waves of flutter themselves."""
    usual = beats.usual_shape
    if usual.sum() < 2:
        return usual & (len(beats) <= 2)
    rr_s = median(np.diff(beats.time_s, prepend=np.nan)[usual])
    return usual & bool(median(beats.width_ms[usual]) < _CALM_WIDTH_MS or rr_s > _CALM_RR_S)


def _p_likeness(
    signals: FloatArray, onsets_s: FloatArray, complexes: Complexes, normal: BoolArray
) -> FloatArray:
    """The correlation of the signal before each normal QRS with that before its neighbours."""
    before = shapes(smoothed(cut(signals, onsets_s[normal], _P_MS))[..., ::2])
    others = np.zeros_like(before)
    for lag in range(1, _P_NEIGHBOURS + 1):
        others[:, lag:] += before[:, :-lag]
        others[:, :-lag] += before[:, lag:]
    by_lead = np.full(complexes.say.shape, np.nan, np.float32)
    by_lead[:, normal] = np.einsum("lbt,lbt->lb", before, shapes(others))
    return np.asarray(np.fmax.reduce(np.where(complexes.say > 0, by_lead, np.nan), axis=0))


def _st_levels(
    signals: FloatArray, time_s: FloatArray, half_ms: float, j_ms: FloatArray
) -> FloatArray:
    """Over the line from each beat's PQ level to that of the next."""
    pq = mean(cut(signals, time_s - half_ms / 1000, _PQ_MS))
    j_s = float(np.median(j_ms)) / 1000
    rr_s = np.diff(time_s, append=np.inf)
    share = (j_s + (half_ms + _ST_MS.mean() - _PQ_MS.mean()) / 1000) / rr_s
    rise = np.nan_to_num(np.diff(pq, append=np.nan)) * (rr_s < _LONGEST_BASELINE_S)
    return np.asarray(mean(cut(signals, time_s + j_s, _ST_MS)) - pq - share * rise)
