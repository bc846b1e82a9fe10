// Frames as they are drawn, and what all parts of the player share.

const part = (id) => document.getElementById(id);
const PALETTE = ["#2f6fb5", "#e0782d", "#3c9a5f", "#c8443c", "#8461b8", "#8c6248", "#d76fb0", "#b5a520"];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const isPair = (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);
const isRecord = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const textOf = (value) => (value == null || typeof value === "object" ? undefined : String(value));

// The model's text only ever becomes a text node.
function make(tag, kind, ...content) {
  const node = document.createElement(tag);
  node.className = kind;
  node.append(...content);
  return node;
}

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const BRIEF = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const EXACT = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });

function written(value) {
  if (typeof value !== "number") return textOf(value) ?? "–";
  const size = Math.abs(value);
  if (size >= 1e12 || (size && size < 1e-4)) return value.toExponential(2);
  return (size >= 100 ? WHOLE : BRIEF).format(value);
}

// Sizes a canvas to its place on the page, and clears it.
function penFor(canvas) {
  const ratio = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  const across = Math.round(width * ratio), down = Math.round(height * ratio);
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d"), style = getComputedStyle(canvas);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height, tone: (name) => style.getPropertyValue(`--${name}`) };
}

// A view is vetted only once, so anything may be in a later one.
function lookOf(view, nameOf) {
  const isGlobe = isPair(view.lat_lon);
  const isTrip = view.at != null && view.to != null && isPair(view.during);
  return {
    point: isGlobe ? [view.lat_lon[1], -view.lat_lon[0]] : isPair(view.xy) ? view.xy : undefined,
    isGlobe,
    at: nameOf(view.at),
    to: isTrip ? nameOf(view.to) : undefined,
    during: view.during,
    box: isPair(view.size) ? view.size.map(Math.abs) : undefined,
    radius: Number.isFinite(view.size) ? clamp(view.size, 0.3, 60) : undefined,
    label: textOf(view.label),
    state: textOf(view.state),
    colour: textOf(view.colour),
    kind: textOf(view.kind),
    links: Array.isArray(view.links) ? view.links.map(nameOf) : undefined,
    values: isRecord(view.values) ? view.values : undefined,
    slot: undefined,
  };
}

// Gives a frame its `looks`, by name. A guest keeps the slot that it had in the frame before.
function develop(frame, before) {
  const looks = (frame.looks = new Map());
  for (const [name, view] of frame.objects) {
    const parts = isRecord(view.parts) ? view.parts : {};
    const nameOf = (to) => (textOf(to) !== undefined && Object.hasOwn(parts, to) ? `${name}.${to}` : textOf(to));
    if (Object.keys(view).some((key) => key !== "parts")) looks.set(name, lookOf(view, nameOf));
    for (const [key, inner] of Object.entries(parts)) {
      if (isRecord(inner)) looks.set(`${name}.${key}`, lookOf(inner, nameOf));
    }
  }
  delete frame.objects;
  const hosts = new Map(), newcomers = [];
  for (const [name, look] of looks) {
    if (look.at === undefined || look.to !== undefined || look.point) continue;
    if (!hosts.has(look.at)) hosts.set(look.at, { taken: new Set(), next: 0 });
    const old = before?.looks.get(name);
    if (old?.at === look.at && old.slot !== undefined) hosts.get(look.at).taken.add((look.slot = old.slot));
    else newcomers.push(look);
  }
  for (const look of newcomers) {
    const host = hosts.get(look.at);
    while (host.taken.has(host.next)) host.next++;
    look.slot = host.next++;
  }
  return frame;
}

function isPlaced(frame, look) {
  const isFixed = (name) => frame.looks.get(name)?.point !== undefined;
  return look.point !== undefined || (isFixed(look.at) && (look.to === undefined || isFixed(look.to)));
}
