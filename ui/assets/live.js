// Keeps a live page up to date without losing the reader's place. Every page works without it.
"use strict";

/** @param {ParentNode} root */
function showLocalTimes(root) {
  for (const time of root.querySelectorAll("time")) {
    const date = new Date(time.dateTime);
    if (!isNaN(date.getTime())) {
      time.textContent = date.toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
    }
  }
}

const FOCUSABLE = "a, summary, [tabindex]";

/** @param {Element} element @returns {string} what identifies it across updates */
const identity = (element) =>
  element.getAttribute("href") ?? element.getAttribute("aria-label") ?? element.parentElement.id;

/** @param {HTMLElement} old @param {HTMLElement} fresh */
function swap(old, fresh) {
  const twins = (root, name) => [...root.querySelectorAll(FOCUSABLE)].filter((other) => identity(other) === name);
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  const position = focused && twins(old, identity(focused)).indexOf(focused);
  const open = [...old.querySelectorAll("details[open]")].map((details) => details.id);
  const scrolls = [...old.querySelectorAll(".scroll")].map((region) => region.scrollLeft);
  old.replaceWith(fresh);
  open.forEach((id) => document.getElementById(id)?.setAttribute("open", ""));
  fresh.querySelectorAll(".scroll").forEach((region, at) => (region.scrollLeft = scrolls[at] ?? 0));
  if (focused) twins(fresh, identity(focused))[position]?.focus({ preventScroll: true });
}

let lastText = "";

async function refresh() {
  const main = document.querySelector("main");
  if (!main.hasAttribute("data-live")) return;
  // Replacing the page would drop a selection that is being copied.
  if (!document.hidden && getSelection().isCollapsed) {
    const text = await fetch(location.pathname + location.search).then((answer) => answer.text(), () => null);
    document.getElementById("offline").hidden = text !== null;
    const page = text && text !== lastText && new DOMParser().parseFromString(text, "text/html");
    if (page && page.querySelector("main")) {
      lastText = text;
      document.title = page.title;
      showLocalTimes(page);
      swap(main, page.querySelector("main"));
    }
  }
  setTimeout(refresh, 1000);
}

showLocalTimes(document);
setTimeout(refresh, 1000);
