"""The page in a real browser, opened from a file with the network off."""

import io
from contextlib import contextmanager

import numpy as np
import pytest
from browsing import DEADLINE, chromium
from cell.cells import PALLET, carton, cell
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from playwright.sync_api import expect
from render import loads

import tapdist
from tapdist.cli.main import main
from tapdist.files.documents import instance_from_json
from tapdist.problem.plan import Plan
from tapdist.render import viewer
from tapdist.render.scene import ALREADY_THERE, DOOR, PALETTE, UNSEEN

PICKED_OUT = "#d6331f"
NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"


@pytest.fixture(scope="module")
def browser():
    with chromium() as one:
        yield one


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a load's page, and fails on any script error or any request but for the file itself."""

    @contextmanager
    def open_page(instance, plan, before=""):
        file = tmp_path / "plan.html"
        file.write_text(viewer.page(instance, plan), encoding="utf-8")
        requests, errors = [], []
        with browser.new_context(offline=True, viewport={"width": 800, "height": 600}) as context:
            context.set_default_timeout(DEADLINE)
            context.add_init_script(before)
            page = context.new_page()
            page.on("request", lambda request: requests.append(request.url))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.goto(file.as_uri())
            yield page
        assert (requests, errors) == ([file.as_uri()], [])

    return open_page


def picture(page, panel):
    return imread(io.BytesIO(page.locator(f"#{panel} .view").screenshot()))[..., :3]


def pixels_of(image, colour):
    """Rows and columns of `colour`, lit or in shade."""
    wanted = np.array(to_rgb(colour))
    brightness = image.sum(axis=2, keepdims=True) / wanted.sum()
    alike = abs(image - brightness * wanted).max(axis=2) < 0.015
    return np.argwhere(alike & (abs(brightness[..., 0] - 0.9) < 0.15))


def shown(page, panel, **colours):
    image = picture(page, panel)
    return {name for name, colour in colours.items() if len(pixels_of(image, colour)) > 600}


def cells(page, row):
    return page.locator(row).locator("td").all_text_contents()


@pytest.mark.parametrize("dims", [2, 3])
def test_boxes_move_from_the_pile_to_the_container_with_the_steps(opened, dims):
    colours = {"A": PALETTE[0], "B": PALETTE[1], "picked": PICKED_OUT}
    with opened(*loads.pile(dims)) as page:
        assert shown(page, "container", **colours) == {"B", "picked"}
        page.keyboard.press("ArrowLeft")
        expect(page.locator("#instruction")).to_contain_text("(tip onto a side)")
        assert shown(page, "pile", **colours) == {"A", "picked"}
        assert shown(page, "container", **colours) == {"picked"}
        page.keyboard.press("Home")
        assert shown(page, "pile", **colours) == {"A", "B"}
        assert shown(page, "container", **colours) == set()


def test_the_controls_all_move_the_step(opened):
    with opened(*loads.pile(3)) as page:
        counter = page.locator("#counter")
        expect(page.locator("#headline")).to_contain_text("reward0.933")
        row, column = np.median(pixels_of(picture(page, "container"), PALETTE[1]), axis=0)
        page.locator("#container canvas").click(position={"x": column, "y": row})
        expect(counter).to_have_text("Step 1 of 2")
        page.locator("#slider").fill("0")
        expect(counter).to_have_text("Step 0 of 2")
        page.locator("#slider").press("ArrowRight")
        expect(counter).to_have_text("Step 1 of 2")
        page.click("#play")
        expect(counter).to_have_text("Step 2 of 2")
        expect(page.locator("#play")).to_have_text("Play")
        page.click("#step-1")
        expect(counter).to_have_text("Step 1 of 2")


def test_each_container_has_its_weight_and_balance_with_what_was_already_there(opened):
    with opened(*loads.two_pallets()) as page:
        # 10 with its middle at x = 300, and 30 at x = 900.
        assert cells(page, "#containers tbody tr:first-child") == [
            *("Pallet 1", "2 (1 already there)", "1200 × 800", "80.0%", "400 of 500"),
            *("40 of 40", "750, 400, 200", "0.50 g"),
        ]
        assert cells(page, "#left-over tbody tr") == ["pipe", "3000 × 100 × 100", "not tins"]
        eggs = ["2", "eggs", "600 × 800 × 400", "0, 0, 0", "2.5", "nothing on top"]
        assert cells(page, "#step-2") == eggs
        grey_lines = len(pixels_of(picture(page, "container"), ALREADY_THERE))
        page.select_option("#bay", "Pallet 1")
        expect(page.locator("#counter")).to_have_text("Step 1 of 2")
        page.click("#previous")
        before_the_first_step = picture(page, "container")
        assert len(pixels_of(before_the_first_step, ALREADY_THERE)) > grey_lines + 5000
        assert len(pixels_of(before_the_first_step, PICKED_OUT)) == 0


def test_a_real_load_leads_with_a_shippers_figures_on_screen_and_on_its_sheets(opened):
    with opened(*loads.van()) as page:
        # A box 100 high tips over the middle 90% of its 40 at 18 / 50 g.
        assert page.locator("#headline dd").all_text_contents() == [
            *("2 of 2", "<Van>", "50.0%", "100 of 160 cm", "40", "(75, 20, 50) cm"),
            *("0.36 g", "80.50"),
        ]
        expect(page.locator("#notes")).to_contain_text("reward 0.933")
        expect(page.locator("#sheets .facts")).to_contain_text("Container (<Van>): fill 50.0%")
        assert cells(page, "#step-2")[:3] == ["2", "soon", "2"]


@pytest.mark.parametrize("dims", [2, 3])
def test_the_door_is_drawn_at_the_greatest_x(opened, dims):
    with opened(*loads.van(dims)) as page:
        sheet = imread(io.BytesIO(page.locator(".sheet svg").screenshot()))[..., :3]
        for image in (picture(page, "container"), sheet):
            door, box = (pixels_of(image, colour)[:, 1] for colour in (DOOR, PALETTE[1]))
            assert len(door) > 50 and np.median(door) > np.percentile(box, 99)


def test_boxes_are_coloured_by_stop_until_the_control_says_otherwise(opened):
    colours = {"own": PALETTE[0], "second stop": PALETTE[1]}
    with opened(*loads.van()) as page:
        first_box = page.locator(".sheet .box").first
        assert page.locator("#legend li").all_text_contents() == ["Stop 2 (first off)", "Stop 7"]
        assert shown(page, "container", **colours) == {"second stop"}
        expect(first_box).to_have_css("fill", "rgb(244, 162, 89)")
        page.select_option("#colour-by", "box")
        assert shown(page, "container", **colours) == {"own"}
        expect(first_box).to_have_css("fill", "rgb(111, 168, 220)")
        expect(page.locator("#legend")).to_be_hidden()


def test_a_bare_pile_has_nothing_of_a_shippers(opened):
    with opened(*loads.pile(3)) as page:
        for part in ("#colours", "#door-hint", "#notes", ".facts", "svg .door"):
            expect(page.locator(part)).to_be_hidden()
        assert cells(page, "#containers tbody tr") == [
            *("Container", "2", "5 × 5", "2", "32.0%", "2, 1, 1")
        ]


def test_a_users_text_stays_text(opened):
    name = "</script></title><!--<b id=bold>$style & 箱 \u2028\"'"
    with opened(*loads.two_pallets(name)) as page:
        page.keyboard.press("ArrowLeft")
        assert page.locator("h1").text_content() == f"Load plan: {name}"
        assert page.locator("#instruction strong").text_content() == name
        assert cells(page, "#step-1")[1] == name
        assert cells(page, "#left-over tbody tr")[2] == f"not {name}"
        assert page.locator("#bold").count() == 0


def test_with_no_webgl_each_step_is_drawn_flat(opened):
    with opened(*loads.pile(3), before=NO_WEBGL) as page:
        expect(page.locator("#no-webgl")).to_be_visible()
        expect(page.locator("#container svg text").first).to_have_text("2")
        page.click("#previous")
        expect(page.locator("#container svg text").first).to_have_text("1")


def test_a_plan_with_no_step_shows_the_container_and_no_controls(opened):
    instance, _ = loads.cubes(1, 1)
    with opened(instance, Plan(steps=())) as page:
        expect(page.locator("#bay-state")).to_have_text("0 boxes · height 0")
        expect(page.locator("#controls")).to_be_hidden()


def test_thousands_of_steps_open_in_part_and_print_in_full(opened):
    with opened(*loads.cubes(5, 80)) as page:
        rows = page.locator(".sheet tbody tr")
        expect(page.locator("#counter")).to_have_text("Step 2000 of 2000")
        assert rows.count() == 1500
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert rows.count() == 2000
        # Only the layer that shows is drawn under a sheet's boxes.
        assert page.locator(".sheet:last-child .earlier").count() == 25


def test_paper_gets_pictures_in_place_of_the_controls(opened):
    with opened(*loads.two_pallets()) as page:
        assert page.pdf().count(b"/Subtype /Image") >= 2
        page.emulate_media(media="print")
        expect(page.locator("#player")).to_be_hidden()
        still = imread(io.BytesIO(page.locator("#snapshots canvas").first.screenshot()))
        assert len(pixels_of(still[..., :3], PALETTE[0])) > 600


@pytest.mark.parametrize(("dims", "before"), [(3, ""), (2, NO_WEBGL)])
def test_a_conveyor_shows_what_is_in_reach_and_what_is_only_seen(opened, dims, before):
    def queue(page):
        parts = ("#in-reach", "#only-seen", "#conveyor .taken")
        return [page.locator(f"{part} strong").all_text_contents() for part in parts]

    with opened(*loads.conveyor(dims), before) as page:
        expect(page.locator("#conveyor")).to_be_visible()
        assert queue(page) == [["c2", "c3"], ["c4", "c5"], ["c2"]]
        page.keyboard.press("ArrowLeft")
        assert queue(page) == [["c0", "c2"], ["c3", "c4"], ["c0"]]
        page.keyboard.press("Home")
        assert queue(page) == [["c0", "c1"], ["c2", "c3"], []]
        expect(page.locator("#headline")).to_contain_text("3 of 200")
        expect(page.locator("#left-over-warning")).to_have_text("197 boxes left on the conveyor")
        names = page.locator("#left-over td:first-child").all_text_contents()
        assert names == ["c3", "c4", "c5 and 194 more"]


def test_a_covered_box_gets_its_colour_once_it_is_seen(opened):
    colours = {"A": PALETTE[0], "B": PALETTE[1], "unseen": UNSEEN, "picked": PICKED_OUT}
    instance, plan = loads.hidden_pile(2)
    with opened(instance, plan) as page:
        assert shown(page, "pile", **colours) == {"picked"}
        page.keyboard.press("Home")
        assert shown(page, "pile", **colours) == {"B", "unseen"}
        expect(page.locator("#pile figcaption")).to_have_text("Pile: 2 boxes left, 1 not seen yet")
        page.keyboard.press("ArrowRight")
        assert shown(page, "pile", **colours) == {"picked", "unseen"}
        page.keyboard.press("ArrowRight")
        expect(page.locator("#pile figcaption")).to_have_text("Pile: 0 boxes left")


def test_a_page_of_several_loads_shows_the_one_that_is_picked(browser, tmp_path):
    (orders := tmp_path / "orders.csv").write_text(
        "Order,Item,Size (cm),Qty\n<b>7</b>,soap,40x30x20,2\n8,rice,30x20x20,3\n"
    )
    options = ["--container", "euro-pallet", "--column", "load=Order", "--model", "greedy"]
    file = tmp_path / "plan.html"
    assert main(["pack", str(orders), *options, "-o", str(file)]) == 0
    with browser.new_context(offline=True, viewport={"width": 800, "height": 600}) as context:
        page = context.new_page()
        page.goto(file.as_uri())
        expect(page.locator("#which-load option")).to_have_text(
            ["1 of 2: <b>7</b> (2 packed)", "2 of 2: 8 (3 packed)"]
        )
        expect(page.locator("body")).to_contain_text("soap#2")
        page.locator("#which-load").select_option(index=1)
        expect(page.locator("h1")).to_have_text("Load plan: 8")
        expect(page.locator("body")).to_contain_text("rice#3")
        expect(page.locator("body")).not_to_contain_text("soap")


def test_a_cell_shows_its_gripper_its_tolerances_and_which_pallet_to_close(opened):
    boxes = [carton(str(n), (1220, 700, 900)) for n in range(3)]
    pallet, keys = PALLET | {"overhang": 20, "count": 3}, {"gripper": {"size": [300, 200]}}
    instance = instance_from_json(cell(boxes, pallet=pallet, arrival={"open": 2}, **keys))
    with opened(instance, tapdist.pack(instance)) as page:
        expect(page.locator("#instruction")).to_contain_text("The gripper is 300 × 200 at")
        expect(page.locator("#instruction")).to_contain_text("first send off number 1")
        expect(page.locator("#notes")).to_contain_text("gap 15 mm, level 8 mm, overhang 20 mm")
        assert len(pixels_of(picture(page, "container"), "#1c3f94")) > 20
        page.keyboard.press("Home")
        expect(page.locator("#counter")).to_have_text("Step 0 of 3")
        assert not len(pixels_of(picture(page, "container"), "#1c3f94"))
