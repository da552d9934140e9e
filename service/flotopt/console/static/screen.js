// The screen that the address names, as in "#jobs?state=running", and the fields of its form.

import { CONSOLE, call } from "./calls.js";
import { complain, element, markScrollers, replace, update } from "./dom.js";
import * as files from "./files.js";
import { watch } from "./watch.js";

const REFRESH_MS = 3000;
const main = document.querySelector("main");

let visit = new AbortController(); // ends when the screen is left
let shown = ""; // the screen that is on the page, if any
let isAsking = false;
let isStale = false;

function address() {
  const [, screen, query] = location.hash.match(/^#?([^?]*)\??(.*)/s);
  return { screen: screen || "start", fields: Object.fromEntries(new URLSearchParams(query)) };
}

export function form() {
  const { fields } = address();
  return { fields, files: "file" in fields ? files.all() : [] };
}

export function go(screen, fields = {}) {
  const hash = `#${screen}?${new URLSearchParams(fields)}`.replace(/\?$/, "");
  if (hash === location.hash) enter();
  else location.hash = hash;
}

// A file's choices stay with the file. Other fields stay in the address, and so outlive a reload.
export function record(name, value) {
  const { screen, fields } = address();
  const file = screen === "file" && files.named(fields.file);
  if (file) {
    file.choices = { ...(name !== "kind" && file.choices), [name]: value }; // each kind has its own
    return files.keep();
  }
  history.replaceState(null, "", `#${screen}?${new URLSearchParams({ ...fields, [name]: value })}`);
}

export function enter() {
  visit.abort();
  visit = new AbortController();
  shown = "";
  isAsking = false;
  main.inert = true; // what is left of the last screen must not act on this one's fields
  complain();
  for (const link of document.querySelectorAll("nav a")) {
    const isHere = link.hash === location.hash || link.hash === `#${address().screen}`;
    link.ariaCurrent = isHere ? "page" : null;
  }
  return refresh();
}

// One request at a time. An answer that the user's next change has overtaken is not shown.
export async function refresh(isQuiet = false) {
  isStale = true;
  if (isAsking) return;
  const { signal } = visit;
  isAsking = true;
  main.ariaBusy = String(!isQuiet);
  try {
    let html;
    while (isStale) {
      isStale = false;
      const request = { screen: address().screen, form: form() };
      ({ html } = await call(CONSOLE, "ShowScreen", request, signal));
    }
    show(html, signal);
  } catch (error) {
    if (signal.aborted) return;
    if (!isQuiet || error.code === "unauthenticated") fail(error, true);
  }
  isAsking = false;
  main.ariaBusy = "false";
}

function show(html, signal) {
  if (shown) return update(main, html);
  shown = address().screen;
  replace(main, html);
  arrive();
  const live = main.querySelector("[data-watch]");
  if (live) watch(live, signal).then(() => signal.aborted || enter(), (error) => fail(error, true));
}

function arrive(focus = main) {
  main.inert = false;
  document.title = `${main.querySelector("h1").textContent} · flotopt`;
  focus.focus({ preventScroll: true });
  scrollTo(0, 0);
}

// Where a screen could not be brought up to date, its old figures must not stay as if they were.
export function fail(error, isOutdated = false) {
  const sentences = error.faults ?? [error.message];
  if (error.code === "unauthenticated") {
    visit.abort();
    shown = "";
    main.ariaBusy = "false";
    main.replaceChildren(document.querySelector("#sign-in").content.cloneNode(true));
    arrive(main.querySelector("input"));
    complain(sessionStorage.getItem("token") ? sentences : []);
  } else if (isOutdated) {
    const again = element("button", { type: "button", onclick: enter }, "Try again");
    const causes = sentences.map((words) => element("p", { className: "verdict bad" }, words));
    shown = "";
    main.replaceChildren(element("h1", {}, "This page cannot be shown"), ...causes, again);
    arrive();
  } else complain(sentences);
}

addEventListener("hashchange", enter);
addEventListener("resize", () => markScrollers(main));
setInterval(() => {
  if (!document.hidden && !isAsking && main.querySelector("[data-refresh]")) refresh(true);
}, REFRESH_MS);
