from dataclasses import replace

import pytest

from tests.browser.quick import quick_fit
from tests.components.toy import toy_study

# Every address here is the test's own server.
PATIENT = "<img src=/x onerror=alert(1)> **P** ![i](/x) :red[r] :smile: $x$"
COLUMN = "<a href='/x'>age</a> [a](/x) `c` <b>b</b> :material/home:"
MARKUP = "a[href$='/x'], a[*|href$='/x'], img[src$='/x'], code, .katex"


@pytest.mark.long
def test_text_from_a_file_stays_text_on_every_page(app):
    study = toy_study()
    covariates = study.covariates.rename(columns={"age": COLUMN})
    study = replace(study, ids=(PATIENT, *study.ids[1:]), covariates=covariates, name=PATIENT)
    run = quick_fit(study, "latent-factor", covariates=[COLUMN], name=COLUMN, store=app.server.store)
    app.open_run(run, "patients")
    for page, text in (("Patients", PATIENT), ("Population", COLUMN), ("Runs", COLUMN), ("Model", PATIENT)):
        if page != "Patients":
            app.go(page)
        app.see(text)
        assert app.page.get_by_test_id("stMain").locator(MARKUP).count() == 0, page
        if page == "Population":
            assert "<a href='/x'>age</a>" in app.chart("effects_0").locator(".ytick").text_content()
            assert app.hover_texts("weights_0")[0].startswith("<b>Patient &lt;img")
    assert not [url for url in app.requests if url.endswith("/x")]
