"""Uses the page as a person would, and judges it by its pixels and its text."""

import re
import time

PATIENCE_S = 60
BLUE, ORANGE = (0x24, 0x68, 0xB4), (0xD9, 0x63, 0x2B)
"""Of the first robot, and the second."""
_CENTRE_OF = """(canvas, colour) => {
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let [x, y, count] = [0, 0, 0];
    for (let n = 0; n < data.length; n += 4) {
        if (data[n] === colour[0] && data[n + 1] === colour[1] && data[n + 2] === colour[2]) {
            [x, y, count] = [x + (n / 4) % width, y + Math.floor(n / 4 / width), count + 1];
        }
    }
    return count ? [x / count + 0.5, y / count + 0.5] : null;
}"""
# A copy is read, since Chromium warns of a canvas that is read again and again.
_ON_A_COPY = """(original, argument) => {
    const copy = new OffscreenCanvas(original.width, original.height);
    copy.getContext("2d", { willReadFrequently: true }).drawImage(original, 0, 0);
    return (%s)(copy, argument);
}"""
_LABELS = """async () => {
    const [pen, found] = [document.getElementById("scene").getContext("2d"), []];
    pen.strokeText = (text, x, y) => found.push([text, x, y, pen.measureText(text).width]);
    document.getElementById("fit").click();
    delete pen.strokeText;
    return found;
}"""


class Tab:
    def __init__(self, browser, url):
        self.page = page = browser.new_page(viewport={"width": 1280, "height": 720})
        self.complaints, own = [], url[: url.rindex("/") + 1]
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("console", lambda said: said.type == "error" and self.complaints.append(said.text))
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("request", lambda r: r.url.startswith(own) or self.complaints.append(r.url))
        page.goto(url)
        self.until(lambda: self.text("#clock"))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert time.monotonic() < deadline, (self.complaints, self.page.inner_text("body"))
            self.page.wait_for_timeout(50)
        return found

    def text(self, selector):
        return self.page.text_content(selector)

    def says(self, selector, text):
        self.until(lambda: text in self.text(selector))

    @property
    def now(self):
        minutes, seconds = self.text("#clock").split(":")
        return 60 * int(minutes) + float(seconds)

    def wait_for_time(self, seconds):
        self.until(lambda: self.now >= seconds)

    @property
    def scenarios(self):
        return self.page.get_attribute("#timeline", "aria-label") or ""

    def picture(self):
        return self.page.eval_on_selector("#scene", "canvas => canvas.toDataURL()")

    def watch_it_move(self):
        seen = set()
        self.until(lambda: seen.add(self.picture()) or len(seen) >= 4)

    def place_of(self, colour):
        """The middle of what is drawn in that colour, in metres, by pointing at it."""
        scene = self.page.locator("#scene")
        x, y = self.until(lambda: scene.evaluate(_ON_A_COPY % _CENTRE_OF, colour))
        scene.hover(position={"x": x, "y": y}, force=True)
        return tuple(map(float, re.findall(r"-?[\d.]+", self.text("#pointer"))))

    def pixel_of(self, x, y):
        """Where that place of the world is on the page, by pointing at two others."""
        box, found = self.page.locator("#scene").bounding_box(), []
        left, top = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        for across in (0, 200):
            self.page.mouse.move(left + across, top)
            found.append([float(n) for n in re.findall(r"-?[\d.]+", self.text("#pointer"))])
        scale = 200 / (found[1][0] - found[0][0])
        return left + (x - found[0][0]) * scale, top - (y - found[0][1]) * scale

    def click_at(self, x, y, towards=None):
        """Or drag from there."""
        pixel, mouse = self.pixel_of(x, y), self.page.mouse
        end = self.pixel_of(*towards) if towards else pixel
        mouse.move(*pixel)
        mouse.down()
        mouse.move(*end, steps=3)
        mouse.up()

    def labels(self):
        """Each text that the next picture of the world holds, with its middle and its width."""
        return self.page.evaluate(_LABELS)

    def camera(self, topic):
        corner = "canvas => [...canvas.getContext('2d').getImageData(8, 8, 1, 1).data].slice(0, 3)"
        return self.page.get_by_role("img", name=topic).evaluate(_ON_A_COPY % corner)

    def pause(self):
        """At a speed so low that the end is far off."""
        self.page.select_option("#speed", "0.1")
        self.until(lambda: "read to" not in self.text("#length"))
        self.page.click("#forward")
        self.page.get_by_role("button", name="Play", exact=True).wait_for()

    def scrub(self, seconds):
        self.page.fill("#scrubber", f"{seconds:g}")
        self.until(lambda: self.now == seconds)
        self.page.evaluate("new Promise(requestAnimationFrame)")

    def show_only(self, *layers):
        for switch in self.page.locator("#switches button").all():
            if (switch.get_attribute("aria-pressed") == "true") != (switch.inner_text() in layers):
                switch.click()

    def stop_for(self, seconds):
        """Returns two times between which the emergency stop was surely on."""
        self.page.click("#stop")
        self.says("#banners", "The emergency stop is on")
        began = self.now + 0.1
        self.wait_for_time(began + seconds)
        return began, self.now

    def release(self):
        self.page.click("#release")
        self.page.locator("#release").wait_for(state="hidden")
