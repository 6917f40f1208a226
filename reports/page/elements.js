// What both pages share: their data, elements, numbers as text, and saving a file. Text enters a page only as text.
"use strict";

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A name as the children of an element, which may break before each of its options.
const breakable = (name) => name.split(/(?=:\S)/).flatMap((part, k) => (k ? [element("wbr"), part] : [part]));

const paragraphs = (texts, className) => texts.map((text) => element("p", { className }, text));

// Numbers travel as the bytes of doubles, since JSON has no infinity.
function numbers(encoded) {
  const text = atob(encoded), bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Float64Array(bytes.buffer);
}

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0, roundingMode: "halfEven" });
const whole = (number) => WHOLE.format(number);
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

// As Python writes a number with this many decimals: an exact half goes to the even digit.
function fixed(number, places) {
  const exact = number.toFixed(places + 25), cut = exact.slice(0, -25);
  return /50{24}$/.test(exact) && /[02468]$/.test(cut) ? cut : number.toFixed(places);
}

function twoPlaces(number) {
  return number === Infinity ? "∞" : number >= 1e21 ? whole(number) : fixed(number, 2).replace(/\B(?=(\d{3})+\.)/g, ",");
}

// As `show` in render/tables.py: three significant digits, and all those of a whole number.
function show(number) {
  if (!Number.isFinite(number)) return Number.isNaN(number) ? "–" : number > 0 ? "∞" : "-∞";
  if (Math.abs(number) >= 999.5 && Math.abs(number) < 1e9) return whole(number);
  const rounded = Number(number.toPrecision(3));
  const isPlain = !rounded || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return isPlain ? String(rounded) : rounded.toExponential().replace(/e([-+])(\d)$/, "e$10$2");
}

function save(name, address) {
  element("a", { href: address, download: name }).click();
}

// A row of buttons, one for each of `formats`, which maps its name to what saves it.
function saveButtons(what, formats) {
  const button = ([format, onclick]) => element("button", { type: "button", ariaLabel: `Save ${what} as ${format}`, onclick }, format);
  return element("span", { className: "save" }, "save as", ...Object.entries(formats).map(button));
}
