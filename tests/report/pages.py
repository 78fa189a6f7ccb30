"""Making projects to report on, and reading a report without a browser."""

import json

import lxml.html
import numpy as np

from draughtline import Project

SCRIPT = "<script>alert(1)</script>"
MARKUP = "</script><img src=x onerror=alert(2)>"


def new_project(folder):
    project = Project(folder).init()
    (folder / "draughtline.toml").write_text("[refresh]\nsettle_s = 0\n")
    return project


def unpacked(steps, width, scale):
    return np.reshape(steps, (-1, width)).cumsum(axis=0) / scale


class Page:
    def __init__(self, file):
        self.root = lxml.html.fromstring(file.read_text(encoding="utf-8"))
        self.maps = json.loads(self.root.get_element_by_id("maps").text)
        self.sections = self.root.xpath("//section/@id")

    def text(self, path="//header | //main"):
        return " ".join(" ".join(part.text_content() for part in self.root.xpath(path)).split())

    def table(self, title):
        """A dictionary for each row."""
        table = self.root.xpath("//table[@aria-label = $title]", title=title)[0]
        headings, *rows = ([cell.text_content() for cell in row] for row in table.iter("tr"))
        return [dict(zip(headings, row, strict=True)) for row in rows]
