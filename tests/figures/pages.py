"""Reading an exported page, and using it as a reader does."""

import gzip
import json
import re
from base64 import b64decode
from pathlib import Path

from tests import reference
from tests.browser import settle


def data_of(file):
    packed = re.search(r"H4sI[\w+/=]+", Path(file).read_text(encoding="utf-8"))[0]  # gzip
    return json.loads(gzip.decompress(b64decode(packed)))


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
    settle(page)


def text(page, name):
    return page.inner_text(f"#{name}")


def chosen_label(page):
    return int(re.search(r"number (\d+)", text(page, "router-label"))[1])


def places(page, k, points):
    """Where these points of the diamond are in its canvas."""
    box = page.locator("#map").bounding_box()
    unit = min(box["width"], box["height"]) / (2 * k + 2.1)
    return [
        {"x": box["width"] / 2 + x * unit, "y": box["height"] / 2 - y * unit} for x, y in points
    ]


def click(page, k, point):
    page.click("#map", position=places(page, k, [point])[0])
    settle(page)


def colours_at(page, k, points):
    read = """(places) => {
        const canvas = document.getElementById("map"), copy = canvas.cloneNode();
        const context = copy.getContext("2d", { willReadFrequently: true });
        context.drawImage(canvas, 0, 0);
        return places.map(({ x, y }) => [...context.getImageData(x, y, 1, 1).data.slice(0, 3)]);
    }"""
    return [f"#{bytes(parts).hex()}" for parts in page.evaluate(read, places(page, k, points))]


def fills(page, k):
    """The colour of each router's box, just above its text."""
    nodes = reference.diamond(k)
    return dict(zip(nodes, colours_at(page, k, [(x, y + 0.19) for x, y in nodes]), strict=True))


def written(page):
    """Each text on the map, with its x and y in pixels."""
    return page.evaluate("""async () => {
        const found = [], { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
        prototype.fillText = function (...words) {
            if (this.canvas.id === "map") found.push(words.slice(0, 3));
            fillText.apply(this, words);
        };
        dispatchEvent(new Event("resize"));
        await new Promise(requestAnimationFrame);
        prototype.fillText = fillText;
        return found;
    }""")
