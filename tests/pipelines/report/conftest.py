import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


class Report:
    """A report in the browser, with all that it complained of or asked for."""

    def __init__(self, page, path, view):
        self.page, self.faults = page, []
        address = path.as_uri()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda sent: sent.url.startswith(address) or self.faults.append(sent.url)
        )
        page.goto(address + view)
        self.settle()

    def settle(self):
        self.page.locator("article h1").wait_for()
        self.page.evaluate(
            "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
        )
        assert self.page.locator(".chart:visible:not(:has(svg))").count() == 0

    def visit(self, machine):
        if self.page.locator("#fleet").is_hidden():
            self.page.get_by_role("link", name="The fleet").click()
        self.page.locator("#machines").get_by_role("link", name=machine, exact=True).click()
        expect(self.page.locator("#machine h1 bdi")).to_have_text(machine, timeout=120_000)
        self.settle()

    def choose(self, **values):
        for key, value in values.items():
            self.page.locator(f"#to-{key}").select_option(value)
        self.settle()

    def click(self, within, name):
        self.page.locator(within).get_by_role("link", name=name, exact=True).first.click()
        self.settle()

    def focused(self):
        return self.page.evaluate(
            "document.activeElement.ariaLabel ?? document.activeElement.innerText"
        )

    def text(self, selector="main"):
        return self.page.locator(selector).first.inner_text()

    def cells(self, selector):
        """The rows of the first table there, without the cells that hold only a drawing."""
        lines = self.page.locator(f"{selector} tbody").first.locator("tr")
        return lines.evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent).filter(Boolean))"
        )

    def trace(self, selector, number=0):
        return self.page.locator(f"{selector} .chart").first.evaluate(f"c => c.data[{number}]")

    def overflows(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def open_report(browser):
    """Any test that opens a report fails on a console message, a script's error or a request."""
    opened = []

    def open_report(project, width=1100, view="#?period=all", **options):
        # The reader is far from every project's time zone, and the page must not show it.
        page = browser.new_page(
            viewport={"width": width, "height": 900}, timezone_id="Pacific/Honolulu", **options
        )
        opened.append(Report(page, project.folder / "output" / "report.html", view))
        return opened[-1]

    yield open_report
    for report in opened:
        report.page.close()
    assert [fault for report in opened for fault in report.faults] == []
