// Line drawings on a 24 × 24 grid.

const RING = "M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0";
const PATHS = {
  trace: "M2 19h3c2 0 1.5-15 3.5-15S10 19 12 19h1c2 0 1.5-8 3-8s1 8 3 8h3",
  vials: "M4 3h6M5 3v15a2 2 0 0 0 4 0V3M14 3h6M15 3v15a2 2 0 0 0 4 0V3M5 12h4M15 9h4",
  report: "M6 3h8l5 5v13H6zM14 3v5h5M9 13h7M9 17h5",
  quality: "M3 4h18M3 20h18M3 13l4-4 5 6 4-5 5 3",
  ramp: "M3 3v18h18M6 17h3l7-10h5",
  sliders: "M3 6h10M17 6h4M3 12h4M11 12h10M3 18h12M19 18h2M13 4v4M11 10v4M15 16v4",
  user: "M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0M4 21c0-4 3-6 8-6s8 2 8 6",
  lock: "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
  stop: "M6 6h12v12H6z",
  play: "M7 4l13 8-13 8z",
  pause: "M8 5v14M16 5v14",
  check: "M4 13l5 5L20 7",
  close: "M6 6l12 12M18 6L6 18",
  warning: "M12 3l10 18H2zM12 10v5M12 18v.1",
  info: `${RING}M12 11v6M12 7.5v.1`,
  clock: `${RING}M12 7v5l3 3`,
  globe: `${RING}M3 12h18M12 3c-5 5-5 13 0 18M12 3c5 5 5 13 0 18`,
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  more: "M5 11.5v1M12 11.5v1M19 11.5v1",
  back: "M15 5l-7 7 7 7",
  forward: "M9 5l7 7-7 7",
  up: "M5 15l7-7 7 7",
  down: "M5 9l7 7 7-7",
  download: "M12 3v12M7 10l5 5 5-5M4 20h16",
  upload: "M12 16V4M7 9l5-5 5 5M4 20h16",
  paste: "M9 3h6v4H9zM9 5H5v16h14V5h-4M9 12h6M9 16h6",
  edit: "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
  remove: "M4 7h16M9 7V4h6v3M6 7l1 14h10l1-14",
  repeat: "M20 4v5h-5M20 9a8.5 8.5 0 1 0 .5 5",
  undo: "M8 4L3 9l5 5M3 9h12a5 5 0 0 1 0 11h-4",
  skip: "M5 5l10 7-10 7zM19 5v14",
  order: "M8 20V4M4 8l4-4 4 4M16 4v16M12 16l4 4 4-4",
  layers: "M12 3l9 5-9 5-9-5zM3 14l9 5 9-5",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  taller: "M2 20h2c2 0 2-16 4-16s2 16 4 16h2M19 14V5M16 8l3-3 3 3",
  shorter: "M2 20h2c2 0 2-6 4-6s2 6 4 6h2M19 5v9M16 11l3 3 3-3",
  search: "M17 10a7 7 0 1 1-14 0 7 7 0 0 1 14 0M15 15l6 6",
  filter: "M3 5h18l-7 8v7l-4-2v-5z",
  syringe: "M3 21l4-4M6 14l8-8 4 4-8 8H6zM16 8l3-3M17 3l4 4M10 10l2 2",
  flask: "M9 3h6M10 3v6l-6 11h16L14 9V3M7 15h10",
  send: "M21 3L3 10l7 4 4 7zM21 3L10 14",
  disk: "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6",
  list: "M9 6h12M9 12h12M9 18h12M4 6h.1M4 12h.1M4 18h.1",
  screen: "M3 4h18v12H3zM8 20h8M12 16v4",
  erase: "M9 5h12v14H9l-7-7zM12 9l6 6M18 9l-6 6",
  shift: "M12 4l8 9h-4v7H8v-7H4z",
};

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon icon-${name}`);
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}
