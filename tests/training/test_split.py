import pytest

from training.split import person, records, share_of, training_records, validation_records


def test_an_excerpt_belongs_to_the_person_of_its_source():
    assert person("qtdb", "sel102") == person("mitdb", "102") != person("ludb", "102")


def test_two_records_of_one_person_stay_together():
    assert person("mitdb", "201") == person("mitdb", "202")
    assert person("qtdb", "sele0129") == person("qtdb", "sele0133")


def test_about_a_fifth_of_people_are_held_out():
    assert 170 < sum(share_of("ludb", str(number)) == "validation" for number in range(1000)) < 230


def test_nobody_is_on_both_sides(reference):
    folders = [reference / "data" / name for name in ("ludb", "qtdb", "mitdb")]
    trained, held_out = (
        {person(folder.name, path.name) for folder in folders for path in listed(folder)}
        for listed in (training_records, validation_records)
    )
    assert held_out
    assert trained.isdisjoint(held_out)


@pytest.mark.parametrize("database", ["rdb", "chapman"])
def test_each_hospital_ecg_is_in_one_of_three_shares(reference, database):
    folder = reference / "data" / database
    shares = [records(folder, share) for share in ("training", "validation", "test")]
    assert sorted(path.name for share in shares for path in share) == sorted(
        header.stem for header in folder.glob("*.hea")
    )
    assert min(map(len, shares)) > 70
