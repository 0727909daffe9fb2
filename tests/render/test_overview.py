"""The dispatcher's screen."""

import numpy as np
import pytest
from playwright.sync_api import expect
from render import loads
from render.looking import picture, pixels_of, press, shown, texts

from tapdist.problem.plan import Plan
from tapdist.render.scene import ALREADY_THERE, DOOR, PALETTE

STOPS = (
    "Stop,Customer,SKU,Description,Size (mm),Weight (kg),Cartons\n"
    "1,Harbour Stores,K,Kettles,500x400x300,8.4,3\n1,Harbour Stores,T,Towels,600x400x400,11,2\n"
    "2,Mill Lane,K2,Kettles,500x400x300,8.4,4\n"
)


def test_each_figure_stands_against_its_limit_with_a_verdict(opened):
    with opened(loads.van()) as page:
        assert texts(page, "#headline dd") == ["2 of 2", "1", "40", "50.0%", "80.50"]
        assert texts(page, "#checks :is(strong, .verdict)") == [
            *("Weight", "No limit", "Centre of gravity", "! Look", "Tilt", "No limit"),
            *("Height", "✓ Within", "Gaps on the floor", "! Look"),
        ]
        # 30 with its middle at x = 50, and 10 at x = 150, in 250.
        assert texts(page, "#checks p")[1] == (
            "50 cm (20.0%) to the front, 50 cm up within 5% of the middle (CTU Code) "
            "Mark the heavy side, or plan again with --balance 5%."
        )
        assert texts(page, "#verdicts p") == [
            "Look before you sign: centre of gravity and gaps on the floor."
        ]


def test_what_was_already_there_is_grey_and_counts(opened):
    with opened(loads.two_pallets()) as page:
        assert texts(page, "#checks li:first-child p") == ["40 at most 40"]
        assert texts(page, "#contents .name") == [
            *("Already there old · 600 × 800 × 400 mm", "tins 600 × 800 × 400 mm")
        ]
        assert shown(page, "bay", old=ALREADY_THERE) == {"old"}
        page.select_option("#which", "Pallet 2")
        assert texts(page, "#contents .name") == ["eggs 600 × 800 × 400 mm"]


def test_it_repeats_every_warning_and_name_that_the_terminal_gave(opened, packed, capsys, tmp_path):
    (table := tmp_path / "order.csv").write_text(
        "Item,Size (mm),Net weight (kg),Qty\ntube,200x200x900,2,1\nrug,9000x300x200,4,1\n"
    )
    file = packed(f"{table} --container euro-pallet:1500 --container rigid-truck --upright")
    out, err = capsys.readouterr()
    given = [line.removeprefix("Warning: ") for line in err.splitlines() if "Warning: " in line]
    with opened(file) as page:
        assert [one.lower() for one in texts(page, "#warnings li")] == list(map(str.lower, given))
        assert len(given) >= 2
        assert f"Container 0 ({texts(page, '#which option')[0]}, euro-pallet, 1200" in out


def test_a_stop_has_its_customer_and_contents_and_can_be_shown_alone(opened, packed, tmp_path):
    (table := tmp_path / "stops.csv").write_text(STOPS)
    colours = {"first": PALETTE[0], "second": PALETTE[1]}
    with opened(packed(f"{table} --container 2000x1200x900mm --door")) as page:
        assert texts(page, "#stops :is(h3, p, tr)") == [
            *("Stop 1: Harbour Stores", "5 boxes · 47.2 kg"),
            "Kettles K · 500 × 400 × 300 mm × 3 25.2 kg",
            "Towels T · 600 × 400 × 400 mm × 2 22 kg",
            *("Stop 2: Mill Lane", "4 boxes · 33.6 kg"),
            "Kettles K2 · 500 × 400 × 300 mm × 4 33.6 kg",
        ]
        press(page, "Show alone")
        assert texts(page, "#stops h3") == ["Stop 1: Harbour Stores"]
        assert sorted(texts(page, "#contents .figure")) == ["22 kg", "25.2 kg", "× 2", "× 3"]
        assert shown(page, "bay", **colours) == {"first"}
        press(page, "Show all stops")
        assert shown(page, "bay", **colours) == {"first", "second"}


def test_boxes_are_coloured_by_stop_until_the_control_says_otherwise(opened):
    with opened(loads.van()) as page:
        assert texts(page, "#key li")[:2] == ["Stop 2 (first off)", "Stop 7"]
        assert shown(page, "bay", one=PALETTE[0], other=PALETTE[1]) == {"one", "other"}
        page.select_option("#colour-by", "box")
        assert shown(page, "bay", one=PALETTE[0], other=PALETTE[1]) == {"one"}
        assert texts(page, "#key li") == ["Door", "Centre of gravity"]


@pytest.mark.parametrize("dims", [2, 3])
def test_the_door_is_drawn_at_the_greatest_x(opened, dims):
    with opened(loads.van(dims)) as page:
        image = picture(page, "bay")
        door, box = (pixels_of(image, colour)[:, 1] for colour in (DOOR, PALETTE[1]))
        assert len(door) > 50 and np.median(door) > np.percentile(box, 99)


def test_an_order_in_pounds_is_shown_in_them_and_what_is_left_by_kind(opened, packed, tmp_path):
    (table := tmp_path / "us.csv").write_text(
        "SKU,Description,Size (in),Weight (lb),Qty\nD-1,Dog food,24x20x15.5,41.5,7\n"
    )
    with opened(packed(f"{table} --container 1220x1020x400mm --upright")) as page:
        assert texts(page, "#contents tr") == ["Dog food D-1 · 24 × 20 × 15.5 in × 4 166 lb"]
        assert texts(page, "#left-over :is(h2, p, h3, tr)") == [
            "3 boxes left over",
            "The order needs about 2 containers. To plan them, add --count any.",
            "The container is full.",
            "3 boxes · 125 lb",
            "Dog food D-1 · 24 × 20 × 15.5 in × 3 125 lb",
        ]
        press(page, "Start")
        expect(page.locator("#instruction")).to_contain_text("24 × 20 × 15.5 in · 41.5 lb")


def test_a_vehicle_tells_of_pallets_that_stay_and_of_weights_missing_on_those_that_go(
    opened, packed, tmp_path
):
    (table := tmp_path / "load.csv").write_text(
        "Stop,SKU,Size (mm),Weight (kg),Qty\n2,A,1200x800x500,20,1\n2,B,1200x800x400,,1\n"
        "1,C,1200x800x200,20,1\n1,pole,1900x40x40,2,1\n"
    )
    options = "--via euro-pallet:1500 --container 1900x900x2000mm --upright"
    with opened(packed(f"{table} {options}")) as page:
        expect(page.locator("#about")).to_contain_text("1 pallet and 1 box")
        assert texts(page, "#checks li:first-child :is(.verdict, em)") == [
            *("! Look", "It leaves out 1 box with no weight.")
        ]
        assert texts(page, "#left-over h3") == [
            "1 pallet stays behind: no place on the floor keeps every limit."
        ]
        marks = ["STAYS BEHIND" in row for row in texts(page, "#containers .name")]
        assert marks == [False, True, False]
        page.select_option("#which", "Pallet 2")
        press(page, "Start this one")
        assert texts(page, ".closing") == ["Start Pallet 2, which stays behind."]


def test_every_box_that_stays_on_a_conveyor_is_named(opened):
    with opened(loads.conveyor()) as page:
        assert texts(page, "#left-over h2") == ["197 boxes left on the conveyor"]
        words = " ".join(texts(page, "#left-over .name")).replace(",", "").split()
        assert {word for word in words if word[0] == "c"} == {f"c{n}" for n in range(3, 200)}


def test_a_bare_pile_has_its_scores_and_nothing_of_a_shippers(opened):
    with opened(loads.pile(3)) as page:
        assert texts(page, "#headline div")[-1] == "Reward 0.933"
        assert texts(page, "#checks li, #verdicts p, #stops h2, #key li") == []


def test_a_users_text_stays_text(opened):
    name = "</script></title><!--<b id=bold>$style & 箱 \u2028\"'"
    with opened(loads.two_pallets(name), "#step-1") as page:
        assert page.locator("#instruction h2").text_content() == name
        press(page, "Overview")
        assert page.locator("#title").text_content() == f"Load plan: {name}"
        assert page.locator("#left-over h3").text_content() == f"Not {name}."
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#paper .sheet strong").first.text_content() == name
        assert page.locator("#bold").count() == 0


def test_a_plan_with_no_step_has_nothing_to_start(opened):
    with opened((loads.cubes(1, 1)[0], Plan(steps=())), "#step-1") as page:
        assert texts(page, "#actions button") == ["Print"]
        expect(page.locator("#player")).to_be_hidden()


def test_a_page_of_several_orders_shows_the_one_that_is_picked(opened, packed, tmp_path):
    (orders := tmp_path / "orders.csv").write_text(
        "Order,Item,Size (cm),Qty\n<b>7</b>,soap,40x30x20,2\n8,rice,30x20x20,3\n"
    )
    with opened(packed(f"{orders} --container euro-pallet --column load=Order")) as page:
        expect(page.locator("#which-load option")).to_have_text(
            ["1 of 2: <b>7</b> (2 of 2 packed)", "2 of 2: 8 (3 of 3 packed)"]
        )
        page.locator("#which-load").select_option(index=1)
        expect(page.locator("#title")).to_have_text("Load plan: 8")
        press(page, "Start")
        press(page, "Next")
        page.reload()
        expect(page.locator("#counter")).to_have_text("Step 2 of 3")
        expect(page.locator("#instruction h2")).to_contain_text("rice")
