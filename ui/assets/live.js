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
const REFRESH_MS = 1000;

/** @param {Element} element @returns {string} what identifies it across updates */
function identity(element) {
  const label = element.getAttribute("href") ?? element.getAttribute("aria-label");
  return label ?? element.parentElement?.id ?? "";
}

/**
 * The focusable elements below `root` that have the identity of `element`.
 * @param {HTMLElement} root @param {Element} element @returns {Element[]}
 */
function twins(root, element) {
  const name = identity(element);
  return [...root.querySelectorAll(FOCUSABLE)].filter((other) => identity(other) === name);
}

/**
 * Replaces the content, and keeps the focus, the open details and the tables' scrolling.
 * @param {HTMLElement} old @param {HTMLElement} fresh
 */
function swap(old, fresh) {
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  const successor = focused && twins(fresh, focused)[twins(old, focused).indexOf(focused)];
  const openIds = [...old.querySelectorAll("details[open]")].map((details) => details.id);
  const scrolls = [...old.querySelectorAll(".scroll")].map((region) => region.scrollLeft);

  old.replaceWith(fresh);

  for (const id of openIds) {
    document.getElementById(id)?.setAttribute("open", "");
  }
  for (const [position, region] of fresh.querySelectorAll(".scroll").entries()) {
    region.scrollLeft = scrolls[position] ?? 0;
  }
  if (successor instanceof HTMLElement || successor instanceof SVGElement) {
    successor.focus({ preventScroll: true });
  }
}

/** @returns {Promise<string | null>} this page afresh, or null if the server does not answer */
async function fetchPage() {
  try {
    const answer = await fetch(location.pathname + location.search);
    return await answer.text();
  } catch {
    return null;
  }
}

let shownText = "";

/** @param {HTMLElement} main */
async function update(main) {
  const text = await fetchPage();
  document.getElementById("offline")?.toggleAttribute("hidden", text !== null);
  if (!text || text === shownText) return;
  const page = new DOMParser().parseFromString(text, "text/html");
  const fresh = page.querySelector("main");
  if (!fresh) return;
  shownText = text;
  document.title = page.title;
  showLocalTimes(page);
  swap(main, fresh);
}

async function refresh() {
  const main = document.querySelector("main");
  if (!main?.hasAttribute("data-live")) return;
  // Replacing the page would drop a selection that is being copied.
  if (!document.hidden && getSelection()?.isCollapsed !== false) {
    await update(main);
  }
  setTimeout(refresh, REFRESH_MS);
}

showLocalTimes(document);
setTimeout(refresh, REFRESH_MS);
