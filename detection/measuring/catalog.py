"""Every measurement of a result, in the order in which to show them."""

from typing import NamedTuple


class Entry(NamedTuple):
    label: str
    unit: str
    decimals: int
    group: str


MAIN = "Main intervals"
OTHER_QT = "Other QT measures"
T_WAVE = "ST segment and T wave"
WAVES = "P and QRS waves"
AXES = "Frontal axes"
RHYTHM = "Rhythm"

CATALOG = {
    "heart_rate": Entry("Heart rate", "bpm", 0, MAIN),
    "rr": Entry("RR", "ms", 0, MAIN),
    "pr": Entry("PR", "ms", 0, MAIN),
    "qrs": Entry("QRS", "ms", 0, MAIN),
    "qt": Entry("QT", "ms", 0, MAIN),
    "qtc_fridericia": Entry("QTc (Fridericia)", "ms", 0, MAIN),
    "qtc_bazett": Entry("QTc (Bazett)", "ms", 0, MAIN),
    "qtc_framingham": Entry("QTc (Framingham)", "ms", 0, OTHER_QT),
    "qtc_hodges": Entry("QTc (Hodges)", "ms", 0, OTHER_QT),
    "qt_tangent": Entry("QT (tangent)", "ms", 0, OTHER_QT),
    "jtc": Entry("JTc", "ms", 0, OTHER_QT),
    "qtc_adjusted": Entry("Adjusted QTc (Bogossian)", "ms", 0, OTHER_QT),
    "st_level": Entry("ST level at J", "mV", 2, T_WAVE),
    "st_level_60": Entry("ST level at J + 60 ms", "mV", 2, T_WAVE),
    "st_segment": Entry("ST segment", "ms", 0, T_WAVE),
    "t_amplitude": Entry("T amplitude", "mV", 2, T_WAVE),
    "t_duration": Entry("T duration", "ms", 0, T_WAVE),
    "j_tpeak": Entry("J–Tpeak", "ms", 0, T_WAVE),
    "tpeak_tend": Entry("Tpeak–Tend", "ms", 0, T_WAVE),
    "tp_segment": Entry("TP segment", "ms", 0, T_WAVE),
    "p_amplitude": Entry("P amplitude", "mV", 2, WAVES),
    "p_duration": Entry("P duration", "ms", 0, WAVES),
    "q_amplitude": Entry("Q depth", "mV", 2, WAVES),
    "q_duration": Entry("Q duration", "ms", 0, WAVES),
    "r_amplitude": Entry("R amplitude", "mV", 2, WAVES),
    "r_duration": Entry("R duration", "ms", 0, WAVES),
    "s_amplitude": Entry("S depth", "mV", 2, WAVES),
    "s_duration": Entry("S duration", "ms", 0, WAVES),
    "r_p_ratio": Entry("R/P ratio", "", 1, WAVES),
    "pp": Entry("PP", "ms", 0, RHYTHM),
    "sdnn": Entry("SDNN", "ms", 0, RHYTHM),
    "rmssd": Entry("RMSSD", "ms", 0, RHYTHM),
    "p_axis": Entry("P axis", "deg", 0, AXES),
    "qrs_axis": Entry("QRS axis", "deg", 0, AXES),
    "t_axis": Entry("T axis", "deg", 0, AXES),
    "qrs_t_angle": Entry("QRS–T angle", "deg", 0, AXES),
}
