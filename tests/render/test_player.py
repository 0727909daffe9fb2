"""The loader's screen."""

import numpy as np
import pytest
from cell.cells import PALLET, carton, cell
from playwright.sync_api import expect
from render import loads
from render.looking import CURRENT, NO_WEBGL, PHONE, picture, pixels_of, press, shown, texts

import tapdist
from tapdist.files.documents import instance_from_json
from tapdist.render.scene import PALETTE, UNSEEN

NO_STORAGE = "Object.defineProperty(window, 'localStorage', { get() { throw new Error('no'); } })"
LONG = "Geschirrspülmaschinenreinigertabletten" * 2
LONG_NAMES = (
    "Stop,Customer,SKU,Description,Size (mm),Weight (kg),Cartons\n"
    f"1,{LONG},{LONG.upper()},{LONG} in a carton,600x400x700,9,5\n"
    f"2,Corner shop,B,Rice,400x300x200,4,6\n2,Corner shop,C,{LONG},9000x300x200,4,1\n"
)
# Each thing that shows and has text of its own, but sticks out of the screen or is squeezed.
MISFITS = """() => [...document.querySelectorAll('main *:not(option, svg *, .marks *)')]
  .filter((node) => {
    const { left, right, width, height } = node.getBoundingClientRect();
    const own = [...node.childNodes].filter((one) => one.nodeType === Node.TEXT_NODE);
    const isSqueezed = own.some((one) => one.length > 20) && width < 80 && height > 60;
    return width && (left < -0.5 || right > 390.5 || isSqueezed);
  })
  .map((node) => node.outerHTML.slice(0, 100))"""


def test_it_opens_on_an_overview_and_a_reload_keeps_the_step(opened):
    with opened(loads.cubes(2, 2)) as page:
        expect(page.locator("#player")).to_be_hidden()
        press(page, "Start")
        press(page, "Next")
        press(page, "Next")
        page.reload()
        expect(page.locator("#counter")).to_have_text("Step 3 of 8")
        page.goto(page.url.partition("#")[0])  # as when the file is opened again
        press(page, "Continue at step 3")
        expect(page.locator("#counter")).to_have_text("Step 3 of 8")
        page.keyboard.press("End")
        press(page, "Finish")
        assert texts(page, "#actions button") == ["Start", "Print"]


def test_a_reload_keeps_the_step_where_storage_is_refused(opened):
    with opened(loads.cubes(2, 2), "#step-4", NO_STORAGE) as page:
        press(page, "Next")
        page.reload()
        expect(page.locator("#counter")).to_have_text("Step 5 of 8")


def test_another_plan_in_the_same_file_starts_afresh(opened, tmp_path):
    with opened(loads.cubes(2, 2), "#step-4") as page:
        tapdist.save(tmp_path / "plan.html", *loads.cubes(2, 3))
        page.goto(page.url.partition("#")[0])
        assert texts(page, "#actions button") == ["Start", "Print"]


def test_a_step_names_its_carton_says_if_it_is_tipped_and_what_it_goes_on_and_beside(opened):
    with opened(loads.groceries(), "#step-1") as page:
        said = []
        for _ in range(4):
            said.append(texts(page, "#instruction :is(h2, .turn, .place)"))
            said[-1].append(page.locator("#instruction .tipped").count())
            page.keyboard.press("ArrowRight")
    assert said == [
        ["Rice", "Upright, long side to the front.", "On the pallet, in the back left corner.", 0],
        [
            "Rice",
            "Upright, short side to the front.",
            "On the pallet, at the back edge and 50 mm to the right of no. 1 (Rice).",
            0,
        ],
        [
            "Towels",
            "Tipped on its side, long side to the front, 300 mm high.",
            "On top of no. 1 (Rice), in the back left corner.",
            1,
        ],
        [
            "Towels",
            "Tipped on its end, short side to the front, 400 mm high.",
            "On the pallet, in the front right corner.",
            1,
        ],
    ]


def test_the_drawing_from_above_has_the_box_where_it_goes(opened):
    with opened(loads.groceries(), "#step-4") as page:
        floor, box = (page.locator(f"#above .{part}").bounding_box() for part in ("floor", "fresh"))
        shares = [
            (box["x"] - floor["x"]) / floor["width"],
            (box["y"] - floor["y"]) / floor["height"],
        ]
        assert shares == pytest.approx([1000 / 1200, 500 / 800], abs=0.01)
        assert page.locator("#above .edge").all_text_contents() == [
            *("back", "front", "left", "right")
        ]
        assert texts(page, "#container .side") == ["FRONT", "LEFT"]


@pytest.mark.parametrize(
    "arguments",
    [
        "{long} --container euro-pallet:800 --count any",
        "{long} --via euro-pallet:800 --container rigid-truck",
        "measured-pile.csv --container 120x80x150cm --arm 60mm",
        "conveyor.json --gap 15mm --level 8mm --gripper 300x200mm --reach 2 --preview 4",
    ],
)
def test_nothing_overflows_a_phone_and_a_step_fits_one_screen(opened, packed, tmp_path, arguments):
    (table := tmp_path / "long.csv").write_text(LONG_NAMES, "utf-8")
    with opened(packed(arguments.format(long=table)), device=PHONE) as page:
        page.click("#list summary")
        expect(page.locator("#sheets li").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.evaluate(MISFITS) == []
        press(page, "Start")
        for key in ("Home", "ArrowRight", "End"):
            page.keyboard.press(key)
            size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
            assert page.evaluate(size) == [390, 844]
            parts = ("#container", "#instruction .place", "#previous", "#next")
            view, place, *buttons = (page.locator(part).bounding_box() for part in parts)
            assert view["height"] > 150 and view["y"] + view["height"] < place["y"]
            for button in buttons:
                assert place["y"] + place["height"] <= button["y"] <= 844 - button["height"]
                assert min(button["width"], button["height"]) >= 48


def test_a_swipe_over_the_view_scrolls_the_page(opened):
    with opened(loads.van(), device=PHONE) as page:
        page.locator("#bay .view").scroll_into_view_if_needed()
        view = page.locator("#bay .view").bounding_box()
        scrolled, touch = page.evaluate("scrollY"), page.context.new_cdp_session(page)
        for down in range(0, 200, 10):
            point = {"x": 200, "y": view["y"] + view["height"] - 60 - down}
            kind = "touchMove" if down else "touchStart"
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchCancel", "touchPoints": []})
        assert page.evaluate("scrollY") > scrolled + 100


def test_the_current_box_shows_through_those_in_front_of_it(opened):
    instance, plan = loads.walled_in()
    with opened((instance, plan), f"#step-{len(plan.steps)}") as page:
        red, green, _ = picture(page, "container").T  # a little paler, behind glass
        assert np.count_nonzero(red > 2 * green) > 2000


def test_the_view_cannot_be_lost_and_is_reset(opened):
    def red():
        return len(pixels_of(picture(page, "container"), CURRENT))

    with opened(loads.cubes(1, 1), "#step-1") as page:
        first, whole = picture(page, "container"), red()
        page.locator("#container canvas").hover()
        page.mouse.wheel(0, 20_000)
        assert 0.5 * whole < red() < 0.9 * whole
        page.mouse.down()
        page.mouse.move(0, 0)
        page.mouse.up()
        assert red() > 0.2 * whole  # from beneath, the floor would hide it
        page.click("#container .reset")
        page.mouse.move(0, 0)
        assert np.mean(abs(picture(page, "container") - first) > 0.1) < 0.01


@pytest.mark.parametrize("dims", [2, 3])
def test_named_boxes_move_from_the_pile_to_the_container(opened, dims):
    colours = {"A": PALETTE[0], "B": PALETTE[1], "current": CURRENT}
    with opened(loads.pile(dims), "#step-1") as page:
        expect(page.locator("#instruction .tipped")).to_contain_text("Tipped on its side")
        assert shown(page, "pile", **colours) == {"A", "current"}
        assert shown(page, "container", **colours) == {"current"}
        assert texts(page, "#pile .box-name") == ["B", "A"]
        press(page, "Next")
        assert shown(page, "pile", **colours) == {"current"}
        assert texts(page, "#pile .box-name") == ["A"]


def test_a_covered_box_gets_its_colour_and_name_once_it_is_seen(opened):
    colours = {"A": PALETTE[0], "unseen": UNSEEN, "current": CURRENT}
    with opened(loads.hidden_pile(2), "#step-1") as page:
        assert shown(page, "pile", **colours) == {"current", "unseen"}
        assert texts(page, "#pile :is(figcaption, .box-name)") == [
            *("Pile: 2 boxes, 1 unseen (dark)", "B")
        ]
        press(page, "Next")
        assert shown(page, "pile", **colours) == {"current"}
        assert texts(page, "#pile :is(figcaption, .box-name)") == ["Pile: 1 box", "A"]


def test_the_controls_all_move_the_step(opened):
    with opened(loads.pile(3)) as page:
        counter = page.locator("#counter")
        row, column = np.median(pixels_of(picture(page, "bay"), PALETTE[0]), axis=0)
        page.locator("#bay canvas").click(position={"x": column, "y": row})
        expect(counter).to_have_text("Step 2 of 2")
        page.locator("#slider").fill("1")
        expect(counter).to_have_text("Step 1 of 2")
        page.locator("#slider").press("ArrowRight")
        expect(counter).to_have_text("Step 2 of 2")
        press(page, "Back")
        expect(counter).to_have_text("Step 1 of 2")
        press(page, "Play")
        expect(counter).to_have_text("Step 2 of 2")
        expect(page.locator("#play")).to_have_text("Play")
        page.go_back()
        page.click("#list summary")
        page.click("#sheets [data-step='1']")
        expect(counter).to_have_text("Step 1 of 2")


def test_each_pallet_counts_its_own_steps(opened):
    with opened(loads.two_pallets(), "#step-2") as page:
        assert texts(page, "#counter, #which-bay, .closing") == [
            *("Step 1 of 1", "Pallet 2 · 2 of 2 in all", "Start Pallet 2.")
        ]


def test_with_no_webgl_each_step_is_drawn_flat(opened):
    with opened(loads.pile(3), before=NO_WEBGL) as page:
        expect(page.locator("#no-webgl")).to_be_visible()
        expect(page.locator("#bay .view .fresh")).to_have_count(2)
        press(page, "Start")
        press(page, "Next")
        expect(page.locator("#above .current")).to_have_text("2")


@pytest.mark.parametrize(("dims", "before"), [(3, ""), (2, NO_WEBGL)])
def test_a_conveyor_shows_what_is_in_reach_and_what_is_only_seen(opened, dims, before):
    def queue():
        return [texts(page, f"{part} strong") for part in ("#in-reach", "#only-seen", ".taken")]

    with opened(loads.conveyor(dims), "#step-1", before) as page:
        assert queue() == [["c0", "c1"], ["c2", "c3"], ["c1"]]
        page.keyboard.press("End")
        assert queue() == [["c2", "c3"], ["c4", "c5"], ["c2"]]


def test_a_cell_shows_its_gripper_its_tolerances_and_which_pallet_to_close(opened):
    boxes = [carton(str(n), (1220, 700, 900)) for n in range(3)]
    pallet, keys = PALLET | {"overhang": 20, "count": 3}, {"gripper": {"size": [300, 200]}}
    instance = instance_from_json(cell(boxes, pallet=pallet, arrival={"open": 2}, **keys))
    with opened((instance, tapdist.pack(instance)), "#step-3") as page:
        expect(page.locator("#instruction")).to_contain_text("gripper 300 × 200 mm at")
        expect(page.locator("#instruction")).to_contain_text("First send off Pallet 1.")
        expect(page.locator("#notes")).to_contain_text("gap 15 mm, level 8 mm, overhang 20 mm")
        assert len(pixels_of(picture(page, "container"), "#1c3f94")) > 20
