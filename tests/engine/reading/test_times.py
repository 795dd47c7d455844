"""The order of named visits, the time that their names give, and dates."""

from datetime import datetime
from itertools import permutations

import pytest

from engine.exams.timeline import visits_of
from engine.reading.reshaping.titles import title_facts
from engine.reading.vocabulary.times import DATE, in_sequence, parsed_date, visit_name
from tests.engine.reading.clinic import at, noted


def exams(*visits, column="visit"):
    rows = (f'1,"{visit}",3,B,{depth}\n' for depth, visit in enumerate(visits, 1))
    return f"id,{column},tooth,site,ppd\n" + "".join(rows)


@pytest.mark.parametrize(
    "names",
    [
        "baseline; 6 wks; 3 mos; 2 yrs",
        "V1; V2; V10",
        "screening; T0; T1",
        "visit -1; visit 2; visit 10",
        "visit 1.2; visit 1.10; visit 2",
        "BL; wk 6; M3; Y1",
        "24h; 7d; 6W; 3M",
        "1 year; 14 months; 1.5 years; 2 years",
        "1 yr; 1 yr 6 mo; 1 year 10 months; 2y",
        "screening_arm_1; baseline_arm_1; week_8_arm_2; month_6_arm_1; 1_year_arm_1",
        "day -14; day -7; baseline; day 1; day-7",
        "4 weeks pre-op; 1 week before; 2 weeks post-op",
        "pre; post",
        "preop; postop; final",
        "baseline; 6 weeks after baseline; 3 months from baseline",
        "month 3 pre; month 3 post; month 6 pre",
        "initial; follow-up 2; follow-up 10; final",
        "initial; follow-up; follow-up 2",
        "baseline; FU1; FU2",
        "first visit; 2nd visit; 3rd visit",
        "6th week; 3rd month; 1st year",
        "V1 baseline; V2 (6 months); V3; V4 final",
        "visit 2 month 6; visit 3 month 12",
        "post 2021; exam 2022; recall 2023",
        "inicial; 45 días; 3 meses; 1 año",
        "7 Tage; 6 Wochen; 3 Monate; 1 Jahr",
    ],
)
def test_names_give_their_order_however_they_come(names):
    for case in (str, str.upper, str.title):
        ordered = case(names).split("; ")
        assert all(in_sequence(each) == ordered for each in permutations(ordered))


@pytest.mark.parametrize(
    "names",
    [
        "baseline; post-op; 3 months",
        "baseline; 3 months; post-op",
        "baseline; re-evaluation; surgery; post-op; recall 1; recall 2",
        "baseline; follow-up 1; 12 months",
        "initial; final; follow-up",
        "12 months; 1 year",
        "1 year; 12 months",
        "spring; autumn",
    ],
)
def test_where_names_leave_it_open_the_file_decides(names):
    assert in_sequence(names.split("; ")) == names.split("; ")


def test_a_file_out_of_order_gets_the_usual_course_of_care():
    course = ["baseline", "6 weeks", "re-evaluation", "recall 1", "final"]
    assert in_sequence(course[::-1]) == course


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("Baseline", 0),
        ("pre-op", 0),
        ("wk 6", 42),
        ("6W", 42),
        ("M3", 365.25 / 4),
        ("month_6_arm_1", 365.25 / 2),
        ("1,5 years", 365.25 * 1.5),
        ("1 yr 6 mo", 365.25 * 1.5),
        ("visit 2 month 6", 365.25 / 2),
        ("day -7", -7),
        ("day-7", 7),
        ("follow-up -6 weeks", 42),
        ("2 weeks before", -14),
        *((name, None) for name in ("V2", "T0", "H1", "post-op", "first follow-up", "final", "")),
    ],
)
def test_the_time_in_a_name(name, days):
    assert visit_name(name).years == (None if days is None else pytest.approx(days / 365.25))


def test_the_last_visit_is_the_latest(read):
    study = read(exams("3 mos", "baseline", "1 year 10 months", "6 wks"), visit="last")
    assert at(study, "ppd", 3, "B") == 3
    assert [each.label for each in visits_of(study, 0)] == ["baseline", "6 wks", "3 mos", "1 year 10 months"]
    assert not noted(study, "not that of their names")


def test_a_visit_that_the_first_patient_missed_keeps_its_place(read):
    text = exams("baseline", "closing") + "2,baseline,3,B,1\n2,3 months,3,B,2\n2,closing,3,B,3\n"
    assert at(read(text, visit="last"), "ppd", 3, "B", 1) == 3


@pytest.mark.parametrize(
    "text",
    ["2024-03-05", "20240305", "45356", "05.03.2024", "5/3/24", "5 March 2024", "05MAR2024", "Mar 5, 2024"],
)
def test_forms_of_a_date(text):
    assert parsed_date(text, day_first=True) == datetime(2024, 3, 5)


@pytest.mark.parametrize("text", ["3", "20241345", "March", "1 year 10 months", "Visit 1, 2024", "1-year-2"])
def test_what_is_no_date(text):
    assert not DATE.match(text)
    assert parsed_date(text, day_first=True) is None


def test_dates_in_several_forms_are_ordered_together(read):
    study = read(exams("2024-09-01", "45356", "20230131", column="date"))
    assert [str(each.date) for each in visits_of(study, 0)] == ["2023-01-31", "2024-03-05", "2024-09-01"]


def test_the_answer_on_dates_decides_which_days_are_one_exam(read):
    text = "id,date,tooth,site,ppd\n1,01/02/2023,3,B,2\n1,01/05/2023,4,B,2\n1,07/08/2023,3,B,5\n"
    assert len(visits_of(read(text, dates="month_first"), 0)) == 2
    assert len(visits_of(read(text, dates="day_first"), 0)) == 3


@pytest.mark.parametrize(
    ("title", "date"),
    [
        ("K12 seen 01/02/2024", "01/02/2024"),
        ("Room 12 seen 5 Mar 2024", "5 Mar 2024"),
        ("Date: Mar 5, 2024", "Mar 5, 2024"),
        ("Form 1.2.3", None),
        ("12-45-67", None),
    ],
)
def test_a_date_in_a_title(title, date):
    assert title_facts([[title]]).get("date") == date
