"use strict";
// What the other scripts share, and the navigation. Text from the data is only ever set as text.

const MAPS = JSON.parse(document.getElementById("maps").textContent);

const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Undoes plane.packed: rows of `width` numbers. */
function unpack(steps, width, scale) {
  const rows = [];
  const totals = new Array(width).fill(0);
  for (let i = 0; i < steps.length; i += width) {
    rows.push(totals.map((_, k) => (totals[k] += steps[i + k]) / scale));
  }
  return rows;
}

function markCurrentSection() {
  const strip = document.querySelector("nav .links");
  const links = [...strip.children];
  const hasBegun = (link) => byId(link.hash.slice(1)).getBoundingClientRect().top < innerHeight / 3;
  const current = links.findLast(hasBegun);
  if (current?.hasAttribute("aria-current")) return;
  for (const link of links) link.removeAttribute("aria-current");
  current?.setAttribute("aria-current", "true");
  if (current)
    strip.scrollLeft = current.offsetLeft - (strip.clientWidth - current.clientWidth) / 2;
}

addEventListener("scroll", markCurrentSection, { passive: true });
