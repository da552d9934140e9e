// The open files. They stay in this tab, and go with each request that needs them.

import { Refusal } from "./calls.js";
import { element } from "./dom.js";

// A request may have 4 MiB, and base64 makes three bytes four.
const MAX_BYTES = 3_000_000;

let files = JSON.parse(sessionStorage.getItem("files") ?? "[]");

export const all = () => files;
export const named = (name) => files.find((file) => file.name === name);
const apart = (some) => files.filter((file) => !some.some(({ name }) => name === file.name));

export function keep(opened = []) {
  files = [...apart(opened), ...opened];
  try {
    sessionStorage.setItem("files", JSON.stringify(files));
  } catch {
    sessionStorage.removeItem("files"); // no room: they last until a reload
  }
  list();
}

export function close(closed = files) {
  files = apart(closed);
  keep();
}

export function list() {
  const names = files.map(({ name }) => name).sort();
  const box = document.querySelector("#files");
  if (names.join() === [...box.children].map((item) => item.textContent).join()) return;
  const link = (file) => element("a", { href: `#file?${new URLSearchParams({ file })}` }, file);
  box.replaceChildren(...names.map((name) => element("li", {}, link(name))));
}

// `others` go with the request, and so count towards its size.
export async function read(dropped, others) {
  const total = (some) => some.reduce((sum, file) => sum + (file.size ?? 0.75 * (file.content?.length ?? 0)), 0);
  if (total(dropped) + total(others) > MAX_BYTES) {
    const advice = total(dropped) > MAX_BYTES ? "Save only the sheets that are needed." : "Close some.";
    const message = `The open files may have ${MAX_BYTES / 1e6} MB together. ${advice}`;
    throw new Refusal({ code: "resource_exhausted", message });
  }
  return Promise.all(dropped.map(async (file) => ({ name: file.name, content: await base64(file) })));
}

function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Is it a folder?`));
    reader.readAsDataURL(file);
  });
}

export function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
