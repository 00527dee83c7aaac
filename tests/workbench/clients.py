"""A workbench of the test's own, as a program and as a browser see it."""

import time

import httpx
import psutil

import springopt


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


class Client:
    """Starts a workbench in this process, unless it is given the `address` of one."""

    def __init__(self, folder=None, address=None, **options):
        self.workbench = address is None and springopt.ui(
            browser=False, wait=False, folder=folder, direct=True, **options
        )
        self.address = address or self.workbench.address
        self.origin, self.token = self.address.split("/?token=")
        self.base = f"{self.origin}/{self.token}/"
        self.http = httpx.Client(base_url=self.base, trust_env=False, timeout=120)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        if self.workbench:
            self.workbench.close()

    def get(self, path, status=200, **query):
        answer = self.http.get(path, params=query)
        assert answer.status_code == status, answer.text
        return answer

    def post(self, path, body=None, status=200, **query):
        answer = self.http.post(path, params=query, json=body or {})
        assert answer.status_code == status, answer.text
        return answer.json() if "json" in answer.headers["content-type"] else answer

    def job_when(self, *states):
        """The latest job, once it is in one of these states."""

        def reached():
            job = self.get("runs").json()["jobs"][0]
            assert job["active"] or job["state"] in states, job["html"]
            return job["state"] in states and job

        return until(reached)

    def solving_held(self):
        """Within it no spring is solved, as while a kernel loads."""
        return self.workbench._session.warming

    def worker(self):
        """The latest run's process."""
        return psutil.Process(self.workbench._session.jobs.all()[0]._process.pid)


_FAULTS = """() => {
    const faults = [];
    const seen = (element) => element.checkVisibility() && !element.closest(".unseen, .skip");
    const all = (selector) => [...document.querySelectorAll(selector)].filter(seen);
    for (const box of all("input, select, textarea, button, a, summary, progress, svg[role]")) {
        const name = box.ariaLabel || box.labels?.[0]?.textContent || box.textContent;
        if (!name?.trim()) faults.push(`no name: ${box.outerHTML.slice(0, 100)}`);
        if (box.tabIndex > 0) faults.push(`out of order: ${name}`);
    }
    const ids = [...document.querySelectorAll("[id]")].map((element) => element.id);
    faults.push(...ids.filter((id, n) => ids.indexOf(id) !== n).map((id) => `twice: ${id}`));
    if (all("h1").length !== 1) faults.push("not one h1");

    const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const linear = (c) => (c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4);
    const weights = [0.2126, 0.7152, 0.0722];
    const light = (rgb) => weights.reduce((sum, w, n) => sum + w * linear(rgb[n]), 0.05);
    for (const element of all("body *:not(svg *)")) {
        const texts = [...element.childNodes].filter((n) => n.nodeType === 3 && n.data.trim());
        if (!texts.length || element.closest(":disabled, [aria-disabled]")) continue;
        let behind = element;
        const fill = () => channels(getComputedStyle(behind).backgroundColor);
        while (fill()[3] === 0) behind = behind.parentElement;
        const pair = [light(channels(getComputedStyle(element).color)), light(fill())];
        if (Math.max(...pair) / Math.min(...pair) < 4.5) faults.push(`faint: ${texts[0].data}`);
    }
    for (const box of [document.documentElement, ...all(".card:not(.scroll)")]) {
        if (box.scrollWidth > box.clientWidth + 1) faults.push(`wide: ${box.className}`);
    }
    return faults;
}"""
_NOTE_OPENING = """WebSocket = class extends WebSocket {
    noted = this.addEventListener("open", () => (document.documentElement.dataset.live = ""));
}"""
_FOLLOWS = 4  # Node.DOCUMENT_POSITION_FOLLOWING
_HAS_VISIBLE_FOCUS = """(element) => element === document.activeElement
    && [element, element.parentElement].some((e) => parseFloat(getComputedStyle(e).outlineWidth) > 0
        && getComputedStyle(e).outlineStyle !== "none")"""


class Tab:
    """Fails at its end if the console said anything, or a request went anywhere else.

    With `by_keyboard`, `press` and `fill` reach their element by Tab, and never use the mouse.
    """

    def __init__(self, browser, client, by_keyboard=False):
        self.client, self.by_keyboard = client, by_keyboard
        self.page = browser.new_page(viewport={"width": 1366, "height": 768})
        self.page.set_default_timeout(120_000)
        self.complaints, self.requests = [], []
        self.page.on("console", lambda message: self.complaints.append(message.text))
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("websocket", lambda socket: self.requests.append(f"http{socket.url[2:]}"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert self.complaints == []
        own = (self.client.origin + "/", "blob:" + self.client.origin, "data:")
        assert [url for url in self.requests if not url.startswith(own)] == []

    def open(self, path):
        self.page.goto(self.client.base + path)
        self.settle()

    def open_live(self, path):
        """Until its WebSocket is open. Returns a list, which gains each message that it sends."""
        sent = []
        self.page.add_init_script(_NOTE_OPENING)
        with self.page.expect_websocket() as made:
            self.open(path)
        made.value.on("framesent", lambda message: sent.append(message))
        self.page.wait_for_selector("html[data-live]")
        return sent

    def settle(self):
        self.page.wait_for_load_state()
        self.page.wait_for_selector("#results[data-state=pending]", state="detached")

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    def named(self, name):
        """The box, button or link that a screen reader calls this."""
        page = self.page
        found = page.get_by_label(name, exact=True).and_(page.locator("input, select, textarea"))
        for role in ("button", "link"):
            found = found.or_(page.get_by_role(role, name=name, exact=True))
        return found.or_(page.locator("summary", has_text=name)).filter(visible=True).first

    def reach(self, element):
        element.wait_for()
        handle = element.element_handle()
        for _ in range(200):
            if not (
                place := handle.evaluate("e => e.compareDocumentPosition(document.activeElement)")
            ):
                break
            self.page.keyboard.press("Shift+Tab" if place & _FOLLOWS else "Tab")
        assert element.evaluate(_HAS_VISIBLE_FOCUS)

    def press(self, name, key="Enter"):
        if self.by_keyboard:
            self.reach(self.named(name))
            self.page.keyboard.press(key)
        else:
            self.named(name).click()

    def follow(self, name):
        with self.page.expect_navigation():
            self.press(name)
        self.settle()

    def fill(self, name, text):
        if self.by_keyboard:
            self.reach(self.named(name))
            self.page.keyboard.press("ControlOrMeta+a")
            self.page.keyboard.press("Delete")
            self.page.keyboard.type(text)
        else:
            self.named(name).fill(text)
        self.settle()

    def choose(self, name, label):
        if self.by_keyboard:
            self.reach(self.named(name))
            self.page.keyboard.type(label)
        else:
            self.named(name).select_option(label=label)
        self.settle()

    def download(self, menu, name):
        self.press(menu)
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.suggested_filename, started.value.path().read_bytes()

    def check_access(self):
        """Names, contrast by WCAG's formula, and no overflow on a laptop or a tablet.

        A journey by keyboard passes through the same states as its twin by mouse, which checks.
        """
        for width in () if self.by_keyboard else (820, 1366):
            self.page.set_viewport_size({"width": width, "height": 768})
            self.page.evaluate(
                "new Promise((done) => setTimeout(() => requestAnimationFrame(done), 60))"
            )
            assert self.page.evaluate(_FAULTS) == [], width
