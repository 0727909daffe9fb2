"""What a person would see on the page."""

import io

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.image import imread

CURRENT = "#d6331f"
NO_WEBGL = "HTMLCanvasElement.prototype.getContext = () => null"
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}
_DRAWN = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def picture(page, panel):
    page.evaluate(_DRAWN)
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


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
