"""Photograph the map of a report, as ``docs/images/flows.png``. Needs Chromium.

python -m docs.draw_flows DEMO/report.html
"""

import io
import sys
from pathlib import Path

from PIL import Image

from tests.report.browser import Browser

_WITHOUT_CONTROLS = """
    for (const part of document.querySelectorAll("nav, .zoom, #world input, #world select")) {
        part.hidden = true;
    }"""

with Browser() as browser:
    browser.open(Path(sys.argv[1]).resolve(), width=1280, density=1.25)
    browser.execute_script(_WITHOUT_CONTROLS)
    picture = Image.open(io.BytesIO(browser.one("#world").screenshot_as_png)).convert("RGB")
palette = picture.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
palette.save(Path(__file__).parent / "images" / "flows.png", optimize=True)
