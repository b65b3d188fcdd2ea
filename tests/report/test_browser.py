import os

import pytest

from tests.report.browser import CHROMIUM, open_tab
from tests.report.filters import HOSTILE, elliptic

pytestmark = pytest.mark.skipif(
    CHROMIUM is None or os.name != "posix", reason="needs chromium on the PATH of a POSIX system"
)


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with open_tab(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def test_the_probe_notices_a_request_and_a_script(tab, tmp_path):
    page = tmp_path / "unescaped.html"
    page.write_text(f"<meta charset=utf-8><h1>{HOSTILE}</h1>", encoding="utf-8")
    requests, _ = tab.open(page)
    assert (tmp_path / "x.png").as_uri() in requests
    assert tab.evaluate("window.ran") == 1


def test_the_page_loads_nothing_and_shows_a_hostile_name_as_text(tab, tmp_path):
    page = tmp_path / "report.html"
    elliptic(name=HOSTILE).report(page)
    requests, complaints = tab.open(page)
    assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]
    assert complaints == []
    assert tab.evaluate("window.ran") is None
    assert tab.evaluate("document.title") == HOSTILE
    assert tab.evaluate("document.querySelector('h1').innerText") == HOSTILE
    widths = tab.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 6 and min(widths) > 900
    assert tab.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
