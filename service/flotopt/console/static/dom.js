// Puts the server's HTML on the page. Nothing else may become markup: the page's policy allows
// this one way in, and only the server's escaped templates pass through it.

const policy = window.trustedTypes?.createPolicy("views", { createHTML: (html) => html });
const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function parsed(html) {
  const { content } = element("template", { innerHTML: policy?.createHTML(html) ?? html });
  for (const time of content.querySelectorAll("time")) {
    time.textContent = WHEN.format(new Date(time.dateTime));
  }
  return content;
}

export function replace(target, html) {
  target.replaceChildren(parsed(html));
  finish(target);
}

// Changes only what differs, so that focus, typing and open sections are not disturbed.
export function update(target, html) {
  patchChildren(target, parsed(html));
  finish(target);
}

const keyOf = (node) => [node.nodeName, node.getAttribute?.("id"), node.getAttribute?.("name")].join();

function patchChildren(target, source) {
  let old = target.firstChild;
  for (const fresh of [...source.childNodes]) {
    let match = old;
    while (match && keyOf(match) !== keyOf(fresh)) {
      match = fresh.nodeType === Node.ELEMENT_NODE ? match.nextSibling : null;
    }
    if (!match) {
      target.insertBefore(fresh, old);
      continue;
    }
    while (old !== match) old = removed(old);
    old = match.nextSibling;
    patch(match, fresh);
  }
  while (old) old = removed(old);
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  if (old.nodeName === "svg") return old.replaceWith(fresh);
  const kept = old.nodeName === "DETAILS" ? ["open"] : ["style", "tabindex"];
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !kept.includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patchChildren(old, fresh);
}

function finish(target) {
  for (const box of target.querySelectorAll("[data-style]")) box.style.cssText = box.dataset.style;
  markScrollers(target);
}

// What scrolls must be within reach of the keyboard.
export function markScrollers(target) {
  const boxes = [...target.querySelectorAll(".scroll")];
  const overflows = boxes.map((box) => box.scrollWidth > box.clientWidth);
  boxes.forEach((box, n) => (overflows[n] ? (box.tabIndex = 0) : box.removeAttribute("tabindex")));
}

// Says why something was refused, until the next thing is tried.
export function complain(sentences = []) {
  const box = document.querySelector("#trouble");
  const list = element("ul", {}, ...sentences.map((words) => element("li", {}, words)));
  const close = element("button", { type: "button", onclick: () => complain() }, "Dismiss");
  box.replaceChildren(...(sentences.length ? [list, close] : []));
}
