import os
import shutil

import numpy as np
import pytest
import xarray as xr

import pysweep

# Keeps Chromium from making connections of its own.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="session")
def hostile_labels():
    return [
        "</script><script>window.broken = true</script>",
        '<img src="x" onerror="window.broken = true">',
        "<b>A & B</b> %{x} $x$",
        "=1+1",
        "NA",
        "2020-03-01",
        "Württemberg",
    ]


@pytest.fixture(scope="session")
def grid():
    """Three axes, one of them unsorted, on which R0 = 0.9 has no epidemic."""
    axes = {"R0": [3.0, 0.9, 2.0, 2.5], "C0": [1e4, 2e4, 8e4], "f0": [0.2, 0.4]}
    return pysweep.sweep(**axes, workers=1, progress=False)


@pytest.fixture(scope="session")
def regions(hostile_labels):
    """Labelled points, crossed with an axis, with trajectories and derivatives."""
    beds = xr.DataArray(np.linspace(1e4, 4e4, 7), coords={"region": hostile_labels})
    swept = pysweep.sweep(
        C0=beds,
        R0=[2.5, 3.0],
        time=np.arange(0, 700, 10),
        derivatives=["R0"],
        workers=1,
        progress=False,
    )
    return swept.assign_attrs(title=hostile_labels[0], study=hostile_labels[1])


@pytest.fixture(scope="session")
def replayed():
    policies = ["plan", "case-feedback"]
    return pysweep.replay(pysweep.solve(), R0=[2.6, 2.7, 2.8], policies=policies, workers=1)


@pytest.fixture(scope="module")
def browser():
    # Playwright runs an event loop in this thread, which must end before any test that uses dask's.
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs Chromium on the PATH: apt-get install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=CHROMIUM_FLAGS)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report offline. A script error or an attempt to fetch anything fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request))

    def open_report(results):
        page.goto(pysweep.report(results, tmp_path / "report.html").as_uri())
        return page

    yield open_report
    context.close()
    assert faults == []
