"""What the browser prints, read back from its PDF."""

import io
import re
from itertools import groupby

import pytest
from pypdf import PdfReader
from render import loads
from render.looking import press, texts

PALLETS = "order.csv --container euro-pallet:600 --count any"
DIALOG = "print = () => {}"  # the test asks for the PDF itself


def printed(page, paper="A4"):
    return PdfReader(io.BytesIO(page.pdf(format=paper))).pages


def words(sheet):
    return " ".join(sheet.extract_text().split())


def pallets_on(sheet):
    return sorted(set(re.findall(r"Pallet \d+", words(sheet))))


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_each_pallet_has_pages_of_its_own_and_counts_its_own_steps(opened, packed, paper):
    with opened(packed(PALLETS)) as page:
        titles, sheets = texts(page, "#which option"), printed(page, paper)
    if not pallets_on(sheets[0]):  # a cover, with the warnings
        sheets = sheets[1:]
    runs = [(named, list(own)) for named, own in groupby(sheets, pallets_on)]
    assert [named for named, _ in runs] == [[title] for title in titles] and len(titles) > 1
    for (title,), own in runs:
        assert f"{title} Load plan: order" in words(own[0])[:40]
        assert "Contents and key" in words(own[0]) and len(own[0].images) >= 1
        assert re.search(r", steps? (\d+)", " ".join(map(words, own)))[1] == "1"


def test_a_pallet_is_printed_alone_and_then_all_are_again(opened, packed):
    with opened(packed(PALLETS), before=DIALOG) as page:
        page.select_option("#which", "Pallet 2")
        press(page, "Print this one")
        assert {name for sheet in printed(page) for name in pallets_on(sheet)} == {"Pallet 2"}
        press(page, "Print")
        everything = {name for sheet in printed(page) for name in pallets_on(sheet)}
        assert everything == set(texts(page, "#which option"))


def test_one_drawing_serves_a_layer_however_many_there_are(opened):
    with opened(loads.cubes(5, 80)) as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#paper .sheet li").count() == 2000
        assert page.locator("#paper .drawing").count() == 80
        last = page.locator("#paper .drawing").last
        numbers = last.locator("text:not(.edge)").all_text_contents()
        assert numbers == [str(number) for number in range(1976, 2001)]
        # Only the layer that shows is drawn under it.
        assert last.locator(".earlier").count() == 25


def test_one_drawing_serves_a_stack(opened):
    with opened(loads.cubes(1, 9)) as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#paper .drawing text:not(.edge)").all_text_contents() == ["1–9"]


def test_paper_says_which_cartons_are_tipped_and_has_no_controls(opened):
    with opened(loads.groceries(), "#step-2") as page:
        text = " ".join(map(words, printed(page)))
    assert text.count("Tipped on its") == 2 and "Next" not in text and "Start" not in text
