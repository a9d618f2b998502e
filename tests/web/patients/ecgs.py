from tests.web.factories import analysed, ecg_files


def ecg(user, day, qt_ms=380, patient="MRN-1", year=2026, **options):
    """One lead, acquired on a day of March."""
    files = ecg_files(leads=("II",), heart_rate_bpm=60, qt_ms=qt_ms, seed=day)
    files["ecg.hea"] = files["ecg.hea"].replace(b"\n", f" 09:00:00 {day}/03/{year}\n".encode(), 1)
    return analysed(user, files, patient, **options)


def fresh(recording):
    return type(recording).objects.get(pk=recording.pk)
