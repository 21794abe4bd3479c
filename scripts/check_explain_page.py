#!/usr/bin/env python3
"""Open explain pages in headless Chromium and use them. Any console error or network request fails the check.

Needs playwright, and `chromium` on PATH or in $CHROMIUM.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@dataclass
class Viewer:
    xqc: Path
    browser: Browser
    scratch: Path
    screenshots: Path | None

    @contextmanager
    def explained(self, name: str, *arguments: str | Path) -> Iterator[Page]:
        file = self.scratch / f"{name}.html"
        file.write_bytes(subprocess.run([self.xqc, "--emit=html", *arguments], capture_output=True, check=True).stdout)
        faults: list[str] = []
        page = self.browser.new_page(viewport={"width": 1200, "height": 900})
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"script: {error}"))
        page.on("request", lambda sent: None if sent.url == file.as_uri() else faults.append(f"request: {sent.url}"))
        page.goto(file.as_uri())
        yield page
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{name} is wider than the window"
        if self.screenshots:
            for scheme in ("light", "dark"):
                page.emulate_media(color_scheme=scheme)
                page.evaluate("scrollTo(0, 0)")
                page.screenshot(path=self.screenshots / f"{name}-{scheme}.png", full_page=True)
        page.close()
        assert not faults, f"{name}: {faults}"


def every_section(viewer: Viewer) -> None:
    query = 'dept/course[cno="cs66"]//project'
    with viewer.explained("dept", "--dtd", ROOT / "examples/dept.dtd", "--strategy", "lfp", query) as page:
        expect(page.locator("#query")).to_have_text(query)
        expect(page.locator("#schema g.named.cycle text")).to_have_text(["course", "project"])
        expect(page.locator("#passes ins").first).to_be_visible()
        expect(page.locator("#rewrites caption")).to_contain_text("before")
        expect(page.locator("#plan g.cycle").first).to_contain_text("lfp")
        expect(page.locator("#strategies .chosen td").first).to_have_text("1")

        page.get_by_role("button", name="oracle").click()
        expect(page.locator("[data-panel]:visible")).to_have_attribute("data-panel", "oracle")
        page.get_by_role("button", name="sqlite").click()

        statement = page.locator("[data-panel=sqlite] .lit")
        page.get_by_role("button", name="cno").click()
        expect(statement).to_have_count(1)
        expect(statement).to_contain_text("cs66")
        expect(page.locator("#passes .lit").first).to_contain_text("cno")
        page.get_by_role("button", name="cno").click()
        expect(page.locator(".lit")).to_have_count(0)
        page.get_by_role("button", name="project").click()
        expect(statement.last).to_contain_text("project")
        expect(page.locator("#schema .lit text")).to_have_text("project")


def text_stays_text(viewer: Viewer) -> None:
    query = "//é[. = '</pre></script><img src=x onerror=\"console.log(1)\">&amp;']/b"
    with viewer.explained("markup", query) as page:
        expect(page.locator("#query")).to_have_text(query)
        expect(page.locator("img")).to_have_count(0)
        expect(page.locator("[data-panel=sqlite]")).to_contain_text("<img src=x")


def large_schema(viewer: Viewer) -> None:
    types = 300
    children = (" | ".join(f"e{(parent * 7 + step) % types}" for step in range(1, 9)) for parent in range(types))
    dtd = viewer.scratch / "large.dtd"
    dtd.write_text("".join(f"<!ELEMENT e{parent} ({names})*>\n" for parent, names in enumerate(children)))
    with viewer.explained("large", "--dtd", dtd, "//e5[e36]//e200") as page:
        expect(page.locator("#schema g.named")).to_have_count(3)
        assert page.locator("#schema g").count() < 10, "the other types should be grouped"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xqc", type=Path, default=ROOT / "target/release/xqc")
    parser.add_argument("--screenshots", type=Path, help="a folder for pictures of each page, in light and dark")
    options = parser.parse_args()
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium")) or sys.exit("there is no chromium on PATH")
    checks: list[Callable[[Viewer], None]] = [every_section, text_stays_text, large_schema]
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for check in checks:
            check(Viewer(options.xqc.resolve(), browser, Path(scratch), options.screenshots))
    print(f"{len(checks)} passed, 0 failed")


if __name__ == "__main__":
    main()
