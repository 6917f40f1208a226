// The page's whole state is the part of its address after #, so a link, a reload and Back all give the same view.
"use strict";

let address = new URLSearchParams(location.hash.slice(1));
let lastTyped = null;

// Each of `changes` is a text, a list of them, or null for the default. Letters typed in one field are one step for Back.
function setAddress(changes, typed = null) {
  for (const [key, value] of Object.entries(changes)) {
    address.delete(key);
    for (const each of [value ?? []].flat()) address.append(key, each);
  }
  try {
    history[typed && typed === lastTyped ? "replaceState" : "pushState"](null, "", `#${address}`);
  } catch {
    // A page in a sandboxed frame may not touch its address, and works without.
  }
  lastTyped = typed;
}

// Call `redraw` now, and whenever the address changes by other means than `setAddress`.
function followAddress(redraw) {
  const follow = () => {
    [address, lastTyped] = [new URLSearchParams(location.hash.slice(1)), null];
    redraw();
  };
  addEventListener("popstate", follow);
  redraw();
}
