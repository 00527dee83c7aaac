// What every page shares: requests, notices, menus, downloads and the choice of units.

export const { base, units } = document.body.dataset;
export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
export const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
export const address = (path, query = {}) => `${base}/${path}?${new URLSearchParams(query)}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const NOTICE_SECONDS = 4;
const PATIENT_SECONDS = 5;
const COUNTING_SECONDS = 2;
const BLINK_MS = 150;
const UNREACHABLE = "The workbench does not answer. If it was stopped, start it and open its new address.";

async function fetched(url, body) {
  const options = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(url, options).catch(() => Promise.reject(new Error(UNREACHABLE)));
  if (response.ok) return response;
  const isOurs = response.headers.get("content-type")?.includes("json");
  throw new Error(capitalised(isOurs ? (await response.json()).error : await response.text()));
}

export async function ask(path, query = {}, body = undefined) {
  return (await fetched(address(path, { ...query, units }), body)).json();
}

/**
 * `ask` for a route that is asked at every keystroke, one request at a time. It takes the quicker
 * way of a WebSocket while one is open, and asks plainly again if that closes with no reply.
 */
export function liveRoute(path) {
  let socket = null;
  function connect() {
    socket = new WebSocket(`${location.origin.replace("http", "ws")}${base}/${path}`);
    socket.addEventListener("close", () => (socket = null));
  }
  function exchange(message) {
    socket.send(message);
    return new Promise((resolve) => (socket.onmessage = socket.onclose = ({ data }) => resolve(data)));
  }
  return async (query, body) => {
    const isOpen = socket?.readyState === WebSocket.OPEN;
    const reply = isOpen && (await exchange(`${new URLSearchParams({ ...query, units })}\n${JSON.stringify(body)}`));
    const answer = reply ? JSON.parse(reply) : await ask(path, query, body);
    if (answer.error) throw new Error(capitalised(answer.error));
    if (!socket) connect();
    return answer;
  };
}

const preparing = new Set();

/** A file of many trials takes a while, and would be lost with the page that waits for it. */
export async function download(url, body = undefined) {
  if (preparing.has(url)) return;
  const started = Date.now();
  const clock = setInterval(() => {
    const seconds = Math.round((Date.now() - started) / 1000);
    notify(`Preparing the file, for ${seconds} s so far. Keep this tab open; you can work in another.`, { lasting: true });
  }, 1000 * PATIENT_SECONDS);
  notify("Preparing the file…", { lasting: true });
  preparing.add(url);
  try {
    const response = await fetched(url, body);
    const name = decodeURIComponent(response.headers.get("content-disposition").split("''")[1]);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    notify(`Downloaded ${name}`);
  } finally {
    clearInterval(clock);
    preparing.delete(url);
  }
}

/** For a screen reader alone. */
export function announce(text) {
  if ($("#announcer").textContent !== text) $("#announcer").textContent = text;
}

let fading;
export function notify(text, { failed = false, lasting = failed } = {}) {
  $("#notice").textContent = text;
  $("#notice").classList.toggle("failed", failed);
  clearTimeout(fading);
  if (!lasting) fading = setTimeout(() => notify("", { lasting: true }), 1000 * NOTICE_SECONDS);
}

export const fail = (error) => notify(error.message, { failed: true });

/** A listener for the elements that match, now or later. Its failure becomes a notice. */
export function on(type, selector, handle) {
  document.addEventListener(type, async (event) => {
    const target = event.target.closest?.(selector);
    try {
      if (target) await handle(target, event);
    } catch (error) {
      fail(error);
    }
  });
}

const underWay = new Set();

/**
 * Keeps one request under way, and shows an answer only if nothing has changed since it was
 * asked for. So there is no delay to wait out, and no answer can come out of order.
 */
export function latestOnly(request, show, showFailure) {
  let version = 0;
  let working = null;
  async function work() {
    for (let asked = -1; asked !== version; ) {
      asked = version;
      try {
        const answer = await request();
        if (asked === version) await show(answer);
      } catch (error) {
        if (asked === version) showFailure(error);
      }
    }
    underWay.delete(working);
    working = null;
  }
  return () => {
    version += 1;
    underWay.add((working ??= work()));
    return working;
  };
}

let slow;

/** "current", "stale" or "pending". Results fade once they have been pending for a blink. */
export function markResults(state) {
  const results = $("#results");
  if (state !== "pending") {
    slow = clearTimeout(slow);
    results.ariaBusy = null;
  } else {
    slow ??= setTimeout(() => (results.ariaBusy = true), BLINK_MS);
  }
  results.dataset.state = state;
  if (state !== "pending") results.classList.toggle("stale", state === "stale");
}

export function replaceKeepingFocus(element, html) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  const open = $$("details[id][open]", element).map((details) => details.id);
  element.innerHTML = html;
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** What a tab remembers across its pages. A browser may refuse to keep it. */
export const memory = {
  get: (key) => JSON.parse(sessionStorage.getItem(base + key)),
  set(key, value) {
    try {
      sessionStorage.setItem(base + key, JSON.stringify(value));
    } catch {}
  },
};

export function reload() {
  dispatchEvent(new Event("leaving"));
  location.reload();
}

export function showRunning(count) {
  Object.assign($("#running"), { hidden: !count, textContent: `${count} running` });
}

/** For a page that shows no runs, until they have ended. */
function keepCounting() {
  if ($("#running").hidden || $("#jobs")) return;
  const count = () => ask("runs", { kind: "none" }).then(({ running }) => showRunning(running));
  setTimeout(() => count().then(keepCounting, fail), 1000 * COUNTING_SECONDS);
}
keepCounting();

export function countPicked(form) {
  const picked = $$("input[name=item]:checked", form).length;
  const button = $("header button", form);
  button.disabled = picked < 2;
  button.title = picked < 2 ? "Tick two or more" : "";
  button.classList.toggle("primary", picked >= 2);
}

on("click", "button[data-units]", async (button) => {
  await Promise.all(underWay); // What was typed is in this page's units.
  await fetched(address("units", { units: button.dataset.units }), {});
  reload();
});
on("click", "[data-download]", (button) => download(button.dataset.download));
addEventListener("beforeunload", (event) => preparing.size && event.preventDefault());
// These pages read every trial of a campaign.
on("click", "a[data-slow]", (link, { ctrlKey, metaKey, shiftKey }) => {
  if (!(ctrlKey || metaKey || shiftKey)) notify("Writing the report…", { lasting: true });
});
on("submit", "form[data-slow]", () => notify("Comparing…", { lasting: true }));
addEventListener("pagehide", () => notify(""));
on("click", "#notice", () => notify(""));
on("change", "form[data-compares]", countPicked);
addEventListener("pageshow", () => $$("form[data-compares]").forEach(countPicked));

function closeMenu(menu) {
  if (menu.contains(document.activeElement)) $("summary", menu).focus();
  menu.open = false;
}

document.addEventListener("click", ({ target }) => {
  const stays = (menu) => menu.contains(target) && !target.closest("a, button");
  $$(".menu[open]").filter((menu) => !stays(menu)).forEach(closeMenu);
});
document.addEventListener("focusin", ({ target }) => {
  $$(".menu[open]").filter((menu) => !menu.contains(target) && target.id !== "main").forEach(closeMenu);
});
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  $$(".menu[open]").forEach(closeMenu);
  notify("");
});
