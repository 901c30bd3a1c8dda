import json
import re

import numpy as np
import pytest

from hmmkit.display.plots import bar_chart, heat_map, line_chart, save_figure
from hmmkit.errors import HmmkitError
from scripts.reports.page import Page

HOSTILE = '<script>a"b & $x_$'


def test_text_stays_text_everywhere():
    page = Page(HOSTILE, HOSTILE)
    for add in (page.heading, page.subheading, page.paragraph, page.preformatted):
        add(HOSTILE)
    page.finding(HOSTILE, True, HOSTILE)
    page.table([HOSTILE], [[HOSTILE]], HOSTILE)
    page.figure(bar_chart([HOSTILE, "会議"], {"": [1, 2]}, y_label=HOSTILE), HOSTILE)
    html = page.html()
    assert "<script" not in html
    assert html.count("&lt;script&gt;") == 15
    assert ">会議</text>" in html


def test_a_drawing_with_a_script_is_refused():
    with pytest.raises(ValueError, match="script"):
        Page("", "").svg("<svg><script>1</script></svg>", "")


def test_drawings_share_no_ids_and_load_nothing():
    page = Page("", "")
    page.figure(line_chart({"a": ([1, 2], [3, 4])}, x_label="x", y_label="y"), "")
    page.figure(heat_map([[1, -np.inf], [-1, 0]], x_label="", y_label="", value_format=".0f"), "")
    ids = re.findall(r' id="([^"]+)"', page.html())
    links = re.findall(r'(?:href="|url\()([^")]+)', page.html())
    assert len(ids) == len(set(ids))
    assert links
    assert all(link.startswith("data:") or link[1:] in ids for link in links)


def test_results_hold_the_tables_and_findings_unrounded(tmp_path):
    page = Page("Title", "Run on samples.")
    page.table(["States", "Ours", "Published"], [[np.int64(2), -1.26, np.nan]], "Rates")
    page.finding("More is better.", np.False_)
    page.results["curve"] = np.arange(2)
    html = page.write(tmp_path).read_text(encoding="utf-8")
    results = json.loads((tmp_path / "results.json").read_text())
    assert results["tables"][0]["rows"] == [[2, -1.26, None]]
    assert (results["findings"][0]["holds"], results["results"]) == (False, {"curve": [0, 1]})
    assert '>−1.3</td><td class="number published">–</td>' in html
    assert "Does not hold." in html


def test_the_extension_chooses_the_format_of_a_plot(tmp_path):
    figure = bar_chart(["a"], {"": [1]}, y_label="")
    save_figure(figure, tmp_path / "plot.PNG")
    assert (tmp_path / "plot.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(HmmkitError, match=r"\.svg, \.png or \.pdf"):
        save_figure(figure, tmp_path / "plot.doc")
