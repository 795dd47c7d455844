"""The clinic's pages where there is little to show, or something is wrong."""

from dataclasses import replace

import pytest

from components.text import plain
from components.widgets.address import Address
from engine import Register, simulate
from tests.components.test_pages import labelled, words


def links(app):
    return [link.proto.label for link in app.get("page_link")]


@pytest.mark.parametrize("page", ["register", "import", "backup", "record", "chart"])
def test_looking_at_an_empty_register_creates_none(visit, page):
    assert not visit(page).error and not Register().path.exists()


def test_a_link_to_an_erased_patient_leads_to_the_list(visit):
    app = visit("record", record="bcdfghjkmnpq")
    assert "not in the register" in words(app.info) and links(app) == ["Patient list"]
    assert "not in the register" in words(visit("chart", record="bcdfghjkmnpq", edit="1").error)


def test_a_damaged_register_is_named_and_can_still_be_restored(visit):
    Register().merge(simulate(patients=2))
    Register().path.write_bytes(b"not a database" * 100)
    assert "is damaged" in words(visit("register").error)
    app = visit("backup")
    labelled(app.button, "Make a backup").click().run()
    assert "is damaged" in words(app.error) and app.get("file_uploader")


def test_the_list_has_pages(visit):
    Register().merge(simulate(patients=30))
    app = visit("register")
    assert len(links(app)) == 25 and "30 patients" in words(app.caption)
    labelled(app.text_input, "Search").set_value("30").run()
    assert links(app) == [r"SIM\-030"]


def test_a_patient_whose_only_visit_was_removed_can_get_it_back(visit):
    (register := Register()).merge(simulate(patients=1))
    patient = register.identify("SIM-001")
    register.undo(patient, register.record(patient).history[0].revision)
    app = visit("record", record=patient)
    assert "no visit" in words(app.info)
    labelled(app.button, "Undo").click().run()
    labelled(app.button, "Undo the change").click().run()
    assert len(register.record(patient).visits) == 1


def test_an_imported_column_that_the_grade_does_not_use_is_marked(visit):
    study = simulate(patients=1)
    Register().merge(replace(study, covariates=study.covariates.assign(Cigarettes=30.0)))
    app = visit("record", record=Register().identify("SIM-001"))
    assert plain("Cigarettes, imported but not counted: 30") in " ".join(each.value for each in app.caption)


def test_another_record_drops_the_visit():
    here = Address(record="a", visit="2020-01-01")
    assert (here.changed(exam="caries").visit, here.changed(record="b").visit) == ("2020-01-01", None)
