import numpy as np
import pytest

import detection

MILLIVOLTS = np.round(np.sin(np.arange(1000) / 7) ** 9, 4)


@pytest.mark.parametrize("separator", ["\t", ","])
@pytest.mark.parametrize("with_times", [True, False])
@pytest.mark.parametrize("with_counts", [True, False])
def test_only_the_ecg_and_only_its_samples_are_read(tmp_path, separator, with_times, with_counts):
    header = [
        "rest.acq",
        "2 msec/sample",
        "2 channels",
        "RSP100C",
        "Volts",
        "ECG, X, RSPEC-R",
        "mV",
    ]
    rows = [["min", "CH1", "CH2"], *[["", "1000", "1000"]] * with_counts]
    rows += [[f"{n / 30000:g}", f"{np.cos(n / 99):.3f}", mv] for n, mv in enumerate(MILLIVOLTS)]
    lines = [separator.join(map(str, row[not with_times :])) + separator for row in rows]
    (tmp_path / "rest.txt").write_text("\n".join(header + lines))

    recording = detection.read(tmp_path / "rest.txt")
    (lead,) = recording.leads
    assert (recording.fs, recording.calibrated) == (500, True)
    assert [notice.message for notice in recording.warnings] == [
        "Left out, as they are not ECG leads: RSP100C."
    ]
    np.testing.assert_array_equal(recording.signal(lead), MILLIVOLTS)
