import pytest

from tests.support.tables import (
    BROOD,
    BROOD_HEADER,
    RUN,
    RUN_HEADER,
    as_csv,
    clean_brood,
    clean_run,
    faults,
    numbers,
    places,
    read,
)


@pytest.mark.parametrize(
    "header",
    [
        "Year,Spawner,Recruit",
        "year,spawn,recruit",
        "BroodYear,Spn,Rec",
        "BY,S,R",
        "Brood Year,Escapement,Total Return",
        " BROOD-YEAR ,Total escapement (fish),Recruits a",
        "brood.year,Chinook escapement,Recruits¹",
    ],
)
def test_brood_headers(header):
    assert numbers(read([header.split(","), *BROOD])) == clean_brood()


@pytest.mark.parametrize(
    "header",
    [
        "Year,Esc,cv_E,Catch,cv_H,A4,A5,A6",
        "YR,Spawners,CV,Total Harvest,CV,Age 4,Age 5,Age 6+",
        "Run year,S,cvS,H,cvH,x4,x5,x6",
        "year,spawn,spawn_cv,harvest,harvest_cv,4_yr,5_yr,6_yr",
        "year,Escape,Escape C.V.,harvest,CV of harvest,1.2,1.3,2.3",
        "year,esc,esc.cv,harvest,harvest.cv,a1.2,X1.3,Age-1.4",
        "year,esc,esc.cv,harvest,harvest.cv,age_1_2,age_1_3,age_2_3",
        "year,esc,esc.cv,harvest,harvest.cv,age42,age52,age63",
        "year,esc,esc.cv,harvest,harvest.cv,4₂,5₂,6₂",
        "year,esc,esc.cv,harvest,harvest.cv,4,5,6",
    ],
)
def test_run_headers(header):
    assert numbers(read([header.split(","), *RUN])) == clean_run()


@pytest.mark.parametrize(
    "ages", [["1.2", "1.3", "2.3", "2.2"], ["age42", "age52", "age63", "age53"]]
)
def test_classes_of_one_total_age_are_summed(ages):
    rows = [[*row[:6], row[6] - 7, row[7], 7] for row in RUN]
    assert numbers(read([RUN_HEADER[:5] + ages, *rows])) == clean_run()


@pytest.mark.parametrize("header", ["age_0", "age_40", "age_17", "7.2", "age_4_2", "1.2", "age_5"])
def test_age_that_cannot_be_or_would_count_twice(header):
    found = faults([[*RUN_HEADER, header], *([*row, 1] for row in RUN)])
    assert [fault.column.removesuffix(" (2)") for fault in found] == [header]


def test_titles_notes_totals_and_comment_columns():
    rows = [["Table 3. Escapement and harvest, 1976-1987"], [], [*RUN_HEADER, "Method"]]
    rows += [*([*row, "weir"] for row in RUN[:5]), [], [*RUN_HEADER, "Method"], *RUN[5:]]
    rows += [["Average"], ["1976-1987", 5, 0.1], [None, 7], ["Total", 9], ["a", "Weir flooded"]]
    rows += [["1984 was counted by sonar."]]
    dataset = read(rows)
    assert numbers(dataset) == clean_run()
    assert dataset.ignored == ["Method"]
    assert dataset.sources[0].skipped_rows == [1, 10, *range(18, 24)]


def test_unlabelled_total_is_known_by_its_sums():
    total = [None, *(sum(column) for column in list(zip(*BROOD, strict=True))[1:])]
    assert numbers(read([BROOD_HEADER, *BROOD, total])) == clean_brood()
    assert places(faults([BROOD_HEADER, *BROOD, [None, 5000, 9000]])) == [(10, "brood_year")]


@pytest.mark.parametrize(
    "header",
    [
        ",Escapement,,Harvest,,Age,,\nYear,Estimate,CV,Estimate,CV,4,5,6",
        "Year,Escapement,,Harvest,,Age class,,\n,Number,CV,Number,CV,1.2,1.3,1.4",
        "Year,Escapement,CV,Harvest,CV,Age 4,Age 5,Age 6\n,(fish),,(fish),,n,n,n",
        "Return,Total,Escapement,Total,Harvest,,,\nyear,escapement,CV,harvest,CV,A4,A5,A6",
        "Escapement,,,,,,,\nYear,Escapement,CV,Harvest,CV,A4,A5,A6",
        ",Escapement,,Harvest,,,,\nYear,Estimate,CV,Estimate,CV,A4,A5,A6",
    ],
)
def test_two_rows_of_headers(header):
    assert numbers(read(f"{header}\n".encode() + as_csv(RUN))) == clean_run()


def test_unknown_header_is_refused_with_the_setting_and_can_be_mapped():
    rows = [["Jahr", "Laicher", "Nachkommen"], *BROOD]
    assert '"columns"' in faults(rows)[0].detail
    mapping = {"jahr": "brood_year", "Laicher": "spawners", "Nachkommen": "recruits"}
    assert numbers(read(rows, columns=mapping)) == clean_brood()


def test_returned_layout_can_be_edited():
    rows = [[*BROOD_HEADER, "Revised"], *([*row, row[1] + 1] for row in BROOD)]
    first = read(rows)
    assert first.ignored == ["Revised"]
    edited = first.layout.columns | {"spawners": None, "Revised": "spawners"}
    second = read(rows, **first.layout.model_dump() | {"columns": edited})
    assert second.columns["spawners"] == first.columns["revised"]
    assert second.ignored == ["spawners"]


def test_layout_may_name_columns_by_their_headers():
    header = ["Year", "Weir Count", "Weir Count CV", "Gillnet", "CV", "n4", "n5", "n6"]
    dataset = read(
        [header, *RUN],
        fisheries=[{"name": "net", "harvest": "Gillnet"}],
        counts=[{"column": "Weir Count"}],
        ages=[{"prefix": "n"}],
    )
    assert list(dataset.columns) == [
        "Weir Count",
        "Weir Count_cv",
        "Gillnet",
        "Gillnet_cv",
        *header[5:],
    ]
    assert dataset.ignored == []


def test_unused_numbers_are_kept_as_covariates_and_may_be_negative():
    dataset = read([[*BROOD_HEADER, "Winter PDO"], *([*row, "−0.5"] for row in BROOD)])
    assert dataset.columns["winter_pdo"] == [-0.5] * len(BROOD)
    assert dataset.ignored == ["Winter PDO"]


def test_two_columns_of_one_meaning_are_refused_unless_they_agree():
    assert (
        numbers(read([[*BROOD_HEADER, "Esc"], *([*row, row[1]] for row in BROOD)])) == clean_brood()
    )
    (fault,) = faults([[*BROOD_HEADER, "Esc"], *([*row, 5] for row in BROOD)])
    assert '{"Esc": null}' in fault.detail
