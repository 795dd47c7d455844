"""The dashboard in a browser tab, used as a person would use it."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright
from playwright.sync_api import TimeoutError as TimedOut
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from components.widgets.frame import GROUPS
from engine.store.run import Run

from .server import Server

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_POLL_MS = 40
PATIENCE_MS = 180_000  # for a busy machine; nothing waits this long when all is well

# Counts the runs that reach their end, in the component that draws the page. The page's attributes will not
# do: a busy browser draws a run's start and end as one change, and they say "not running" for a moment when
# `st.rerun` cuts a run short.
_COUNT_SCRIPT_RUNS = f"""
window.scriptRuns = 0;
new MutationObserver((_, observer) => {{
    const page = document.querySelector("[data-test-script-state]") ?? {{}};
    let fiber = Object.entries(page).find(([key]) => key.startsWith("__reactFiber"))?.[1];
    while (fiber && !fiber.stateNode?.handleScriptFinished) fiber = fiber.return;
    if (!fiber) return;
    observer.disconnect();
    const app = fiber.stateNode, handle = app.handleScriptFinished;
    app.handleScriptFinished = (status, ...rest) => {{
        handle.call(app, status, ...rest);
        if (status != {ForwardMsg.FINISHED_EARLY_FOR_RERUN}) app.setState({{}}, () => window.scriptRuns++);
    }};
}}).observe(document, {{childList: true, subtree: true}});
"""
_HOVER_TEXTS = "chart => chart.data.flatMap(trace => trace.hovertext ?? [])"
_AT_REST = """before => window.scriptRuns > before
    && document.querySelector('[data-test-script-state="notRunning"] h1')
    && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
    && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')].every(
        chart => !chart.checkVisibility() || chart.querySelector(".main-svg"))"""


@contextmanager
def chromium() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-software-rasterizer"]
        )


def printed_pages(page: Page) -> list[int]:
    """How many sheets of A4, and of Letter, the page takes."""
    return [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")]


class Dashboard:
    """Each action returns when the page has been redrawn. `page` is Playwright's, for everything else."""

    def __init__(self, page: Page, server: Server) -> None:
        self.page, self.server = page, server
        self.requests: list[str] = []
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(_COUNT_SCRIPT_RUNS)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))

    def open(self, page: str = "", **query: Any) -> None:
        """Load an address, such as `open("model", dataset=dataset.id, keep=["teeth>=14"])`."""
        self.page.goto(f"{self.server.url}/{page}?{urlencode(query, doseq=True)}")
        self.page.wait_for_function(_AT_REST, arg=0, polling=_POLL_MS)

    def reload(self) -> None:
        self.page.reload()
        self.page.wait_for_function(_AT_REST, arg=0, polling=_POLL_MS)

    def open_run(self, run: Run, page: str = "patients", **query: Any) -> None:
        """Load the "runs", "patients" or "population" page of a run in the server's store."""
        self.open(page, dataset=run.request.dataset, keep=list(run.request.keep), run=run.id, **query)

    @contextmanager
    def redrawing(self) -> Iterator[None]:
        """Wraps anything that makes the page's script run again, and waits for the outcome."""
        before = self.page.evaluate("window.scriptRuns")
        yield
        try:
            self.page.wait_for_function(_AT_REST, arg=before, polling=_POLL_MS)
        except TimedOut:
            runs, text = self.page.evaluate("window.scriptRuns") - before, self.page.inner_text("body")
            raise AssertionError(f"{self.page.url} is not at rest after {runs} runs:\n{text}") from None

    def click(self, text: str) -> None:
        """Press the button, link, tab, option or tick box that has exactly this text."""
        control = self.page.locator("button, a, label, [role=tab]").filter(visible=True)
        with self.redrawing():
            control.filter(has=self.page.get_by_text(text, exact=True)).first.click()

    def go(self, title: str) -> None:
        """Open a page from its group's menu."""
        (group,) = (
            name for name, pages in GROUPS.items() if any(each[0] == title for each in pages.values())
        )
        self.page.get_by_test_id("stHeader").get_by_text(group, exact=True).filter(visible=True).first.click()
        with self.redrawing():
            self.page.get_by_test_id("stTopNavPopover").get_by_text(title, exact=True).click()

    def unfold(self, text: str) -> None:
        """Open a folded section."""
        self.page.locator("summary", has_text=text).click()

    def choose(self, label: str, option: str) -> None:
        """Pick from the drop-down list whose label starts so, or add to it."""
        box = self.page.get_by_role("combobox", name=re.compile(rf"(^|\. ){re.escape(label)}")).first
        box.click()
        box.fill(option)
        stays_open = box.locator("xpath=ancestor::*[@data-testid='stMultiSelect']").count()
        with self.redrawing():
            self.page.get_by_role("option").filter(has_text=option).first.click()
            if stays_open:  # elsewhere, Escape would clear a choice that may be empty
                self.page.keyboard.press("Escape")

    def type(self, label: str, text: str) -> None:
        field = self.page.get_by_label(label, exact=True).first
        field.fill(text)
        with self.redrawing():
            field.press("Enter")

    def upload(self, *files: Path) -> None:
        with self.redrawing():
            self.page.locator("input[type=file]").first.set_input_files(files)

    def see(self, text: str) -> None:
        """Wait until the page shows this text."""
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def chart(self, key: str) -> Locator:
        """The chart that `show_chart` drew under this key, once it is there."""
        chart = self.page.locator(f".st-key-{key} .js-plotly-plot").first  # a redraw briefly shows two
        expect(chart.locator(".main-svg").first).to_be_visible()
        return chart

    def hover_texts(self, key: str) -> list[str]:
        return list(self.chart(key).evaluate(_HOVER_TEXTS))

    @contextmanager
    def changing(self, key: str) -> Iterator[None]:
        """Wraps what must change a chart's hover texts, which Plotly does a moment after the redraw."""
        before = self.hover_texts(key)
        yield
        self.page.wait_for_function(
            f"""before => [...document.querySelectorAll(".st-key-{key} .js-plotly-plot")].some(
                chart => chart.data && ({_HOVER_TEXTS})(chart).join() != before.join())""",
            arg=before,
            polling=_POLL_MS,
        )

    def periodontal_chart(self, key: str) -> Locator:
        """The chart that `show_periodontal_chart` drew under this key, once it is there."""
        chart = self.page.locator(f".st-key-{key} .periodontal-chart").first
        expect(chart).to_be_visible()
        return chart

    def chart_row(self, key: str, row: str) -> list[str]:
        """A row such as "ppd", "cal", "marks" or "fit", in the order of `SITES`. A blank cell is ""."""
        cells = self.periodontal_chart(key).locator(f"[data-row={row}]")
        found = cells.evaluate_all("cells => cells.map(cell => [+cell.dataset.place, cell.dataset.value])")
        return [value for _, value in sorted(found)]

    def site_titles(self, key: str) -> list[str]:
        """The hover text of each site of a periodontal chart, in the order of `SITES`."""
        return self.periodontal_chart(key).locator(".site > title").all_text_contents()

    @contextmanager
    def patient_report(self, folder: Path) -> Iterator[Page]:
        """The Patients page's report, downloaded into `folder` and open in a window with no network."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Patient report").first.click()
        download.value.save_as(report := folder / "report.html")
        assert self.page.context.browser is not None
        with self.page.context.browser.new_context(offline=True) as window:
            page = window.new_page()
            page.goto(report.as_uri())
            page.wait_for_selector("body[data-drawn]", timeout=PATIENCE_MS)
            yield page

    @property
    def query(self) -> dict[str, str]:
        """The address's parameters; of several filters, the last."""
        return {name: values[-1] for name, values in parse_qs(urlsplit(self.page.url).query).items()}

    def foreign_requests(self) -> list[str]:
        """What the tab has asked of anything but its own server."""
        own = urlsplit(self.server.url).netloc
        return [url for url in self.requests if urlsplit(url).netloc not in (own, "")]
