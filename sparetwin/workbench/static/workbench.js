// The server makes every page. This asks it again when a field changes, and shows the answer.
"use strict";

const one = (selector) => document.querySelector(selector);
const GONE = "The workbench does not answer. Start it again, and open the address that it prints.";
const QUIET_MS = 250, POLL_MS = 400;
let pending = new AbortController(), timer, isUnsaved = false;

function complain(text) {
  one("#problem").textContent = text;
  one("#problem").hidden = !text;
}

const typed = (form) => String(new URLSearchParams(new FormData(form)));

// So that Back and Reload bring the choices back.
function remember(form) {
  if (form.hasAttribute("data-remember")) history.replaceState(typed(form), "");
}

// The answer as a document, or null. A later change makes it void.
async function ask(address, body) {
  const { signal } = pending;
  const posted = body !== undefined && { method: "POST", body: new URLSearchParams(body) };
  try {
    const response = await fetch(address, { ...posted, signal });
    const text = await response.text();
    complain(response.status === 403 ? text : "");
    if (response.status !== 403) return new DOMParser().parseFromString(text, "text/html");
  } catch {
    if (!signal.aborted) complain(GONE);
  }
  return null;
}

// Make an element like a new one, but keep the focus, the caret and what is unfolded.
function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  if (old.hasAttribute("data-load")) return;
  const { value, checked } = fresh;
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const key = (node) => `${node.nodeName}#${node.getAttribute?.("id") ?? ""}`;
  const left = [...old.childNodes];
  for (const node of [...fresh.childNodes]) {
    const place = left.findIndex((each, n) => key(each) === key(node) && (!n || node.id));
    if (place < 0) {
      old.insertBefore(node, left[0] ?? null);
      continue;
    }
    left.splice(0, place).forEach((each) => each.remove());
    update(left.shift(), node);
  }
  left.forEach((each) => each.remove());
  if (old.matches("input, select, textarea") && old !== document.activeElement) {
    Object.assign(old, { value }, old.type === "checkbox" ? { checked } : {});
  }
}

async function loadPart(part) {
  const form = document.getElementById(part.dataset.form);
  part.setAttribute("aria-busy", "true");
  const answer = await ask(part.dataset.load + new URL(form.getAttribute("action"), location).search, typed(form));
  if (!answer) return;
  part.replaceChildren(...answer.body.childNodes);
  part.setAttribute("aria-busy", "false");
  for (const { dataset, value } of part.querySelectorAll("[data-slider]")) { // for "6 weeks" too
    const slider = one(`[data-for="${dataset.slider}"]`);
    if (slider) slider.value = value;
  }
}

async function follow(form, body = typed(form)) {
  if (form.hasAttribute("data-live")) {
    const answer = await ask(form.getAttribute("action"), body);
    if (!answer) return;
    if (!answer.getElementById(form.getAttribute("id"))) {
      return complain(answer.querySelector("#messages").textContent.trim());
    }
    update(one("main"), answer.querySelector("main"));
    isUnsaved = form.hasAttribute("data-unsaved");
    remember(form);
  }
  await loadPart(one("#part"));
}

async function poll() {
  if (!one("[data-poll]")) return;
  const answer = await ask(location.href);
  if (!answer) return;
  update(one("main"), answer.querySelector("main"));
  if (one("[data-poll]")) setTimeout(poll, POLL_MS);
  else one("main").focus({ preventScroll: true });
}

function stopAsking() {
  clearTimeout(timer);
  pending.abort();
  pending = new AbortController();
}

async function upload(files) {
  const most = Number(one("#upload").dataset.mostBytes);
  let next;
  complain("");
  one("#drop").setAttribute("aria-busy", "true");
  for (const file of files) {
    let answer = { error: `${file.name} is over the limit of ${most / 1e6} MB. Keep only the rows that you need.` };
    if (file.size <= most) {
      const address = `/upload?${new URLSearchParams({ file: file.name })}`;
      answer = await fetch(address, { method: "PUT", body: file })
        .then((response) => response.json())
        .catch(() => ({ error: `${file.name} could not be copied. Is the workbench still running?` }));
    }
    next = answer.error ? undefined : next ?? answer.next;
    if (answer.error) {
      complain(answer.error);
      break;
    }
  }
  one("#drop").setAttribute("aria-busy", "false");
  one("#upload").value = "";
  if (next) location.assign(next);
}

// Rows with no value go last, either way.
function sortBy(title) {
  const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const body = title.closest("table").tBodies[0];
  const order = new Intl.Collator(undefined, { numeric: true }).compare;
  const rows = [...body.rows].map((row) => [JSON.parse(row.dataset.keys)[title.cellIndex], row]);
  rows.sort(([a], [b]) =>
    a === null || b === null ? (a === null) - (b === null) : sign * (typeof a === "number" ? a - b : order(a, b)));
  rows.forEach(([, row]) => body.append(row));
  for (const other of title.parentElement.cells) other.removeAttribute("aria-sort");
  title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function changed({ type, target }) {
  if (target.type === "file") return type === "change" && upload([...target.files]);
  if (type === "change" && target.tagName !== "SELECT" && target.value) return; // "input" told of it
  if (target.dataset.for) document.getElementById(target.dataset.for).value = target.value;
  if (!target.form || one("#part")?.dataset.form !== target.form.getAttribute("id")) return;
  stopAsking();
  one("#part").setAttribute("aria-busy", "true");
  timer = setTimeout(follow, QUIET_MS, target.form);
}

for (const kind of ["input", "change"]) document.addEventListener(kind, changed);
document.addEventListener("click", ({ target }) => {
  if (target.matches(".sort")) sortBy(target.closest("th"));
  if (target.matches("[data-back]")) history.back();
});
// Enter in a field of a long form must not start its work.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("#records input, #sliders input, #list input")) event.preventDefault();
});
document.addEventListener("submit", (event) => {
  const { target } = event;
  if (one("#problem").textContent === GONE) return event.preventDefault(); // keep what is typed
  isUnsaved = false;
  remember(target);
  if (target.matches("[data-live], [data-poll]")) stopAsking();
});
for (const kind of ["dragover", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!one("#drop")) return;
    event.preventDefault();
    if (kind === "drop") upload([...event.dataTransfer.files]);
  });
}
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
// Also on coming back, once the browser has restored what it does.
addEventListener("pageshow", () => setTimeout(() => {
  const part = one("#part:not([data-on-change])");
  isUnsaved = Boolean(one("[data-unsaved]"));
  if (history.state && one("[data-remember]")) follow(one("[data-remember]"), history.state);
  else if (part) loadPart(part);
  one("[aria-invalid]")?.focus();
  poll();
}));
