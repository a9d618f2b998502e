import io

import numpy as np
import pytest

from detection.analysis import measure
from detection.measuring.beat_table import beat_table
from detection.survey import Survey
from tests.detection.helpers import survey_of


@pytest.mark.parametrize("options", [{"ectopic_beats": (4,)}, {"duration_s": 0.2}])
def test_a_stored_survey_gives_the_same_result(options):
    survey = survey_of(**options)
    assert measure(Survey.from_bytes(survey.to_bytes())) == measure(survey)


def test_a_survey_from_a_later_release_is_refused():
    file = io.BytesIO()
    np.savez(file, format_version=99)
    with pytest.raises(ValueError, match="format 99"):
        Survey.from_bytes(file.getvalue())


def test_a_window_has_the_rows_of_the_whole():
    survey = survey_of(ectopic_beats=(4,))
    whole, part = beat_table(survey), beat_table(Survey.from_bytes(survey.window(3, 7).to_bytes()))
    rows = np.flatnonzero((whole.time_s >= 3) & (whole.time_s < 7))
    assert part.number.tolist() == rows.tolist()
    assert part.excluded == [whole.excluded[row] for row in rows]
    for name, values in part.values.items():
        np.testing.assert_array_equal(values, whole.values[name][rows])


def test_a_window_without_beats_gives_an_empty_table():
    assert beat_table(survey_of().window(20, 30)).excluded == []
