"""Drives the status page for page.rs. Arguments: its URL, and the file that holds the run back."""

import os
import shutil
import sys

from playwright.sync_api import expect, sync_playwright

url, hold = sys.argv[1:]
expect.set_options(timeout=120_000)

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
        args=["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )
    page = browser.new_page()
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))

    page.goto(url)
    page.locator("tr", has_text="running").get_by_role("link").first.press("Enter")
    expect(page.locator("h1 .badge")).to_have_text("running")
    page.get_by_role("link", name="JSON").focus()
    page.evaluate("window.neverReloaded = true")
    os.remove(hold)
    expect(page.locator("h1 .badge")).to_have_text("succeeded")
    assert page.evaluate("window.neverReloaded")
    expect(page.get_by_role("link", name="JSON")).to_be_focused()

    page.locator("a.job", has_text="join-triangles").click()
    expect(page.get_by_role("heading", name="join-triangles: map stage")).to_be_visible()
    expect(page.get_by_role("region", name="Attempts")).to_contain_text("succeeded")

    page.get_by_role("link", name="Results").click()
    page.get_by_role("searchbox").fill("16")
    page.get_by_role("searchbox").press("Enter")
    expect(page.get_by_text("is in 1 community")).to_be_visible()
    page.get_by_role("link", name="Community 2").press("Enter")
    expect(page.locator(".drawing circle.own")).to_have_count(6)

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert not faults, faults
