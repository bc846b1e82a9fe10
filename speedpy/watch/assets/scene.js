// The canvas: the objects that have a place, at a time between two frames.

const RADIAN = Math.PI / 180;
const SLOT = 26; // pixels
const GLIDE_SECONDS = 0.4;

function alongGreatCircle(from, to, share) {
  const [a, b] = [from, to].map(([x, y]) => {
    const flat = Math.cos(y * RADIAN);
    return [flat * Math.cos(x * RADIAN), flat * Math.sin(x * RADIAN), Math.sin(y * RADIAN)];
  });
  const angle = Math.acos(clamp(a[0] * b[0] + a[1] * b[1] + a[2] * b[2], -1, 1));
  if (angle < 1e-6) return from;
  const p = Math.sin((1 - share) * angle), q = Math.sin(share * angle);
  const x = p * a[0] + q * b[0], y = p * a[1] + q * b[1], z = p * a[2] + q * b[2];
  return [Math.atan2(y, x) / RADIAN, Math.atan2(z, Math.hypot(x, y)) / RADIAN];
}

const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

class Scene {
  constructor(redraw, pick) {
    this.canvas = part("scene");
    this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
    this.colours = new Map(); // by state
    this.isGlobe = false;
    this.zoom = 1;
    this.shift = [0, 0];
    this.spots = []; // what was drawn where
    this.listen(redraw, pick);
  }

  listen(redraw, pick) {
    const canvas = this.canvas;
    let dragged = 0;
    canvas.onpointerdown = () => (dragged = 0);
    canvas.onpointermove = (event) => {
      if (!event.buttons) return;
      dragged += Math.hypot(event.movementX, event.movementY);
      this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
      redraw();
    };
    canvas.onclick = (event) => dragged < 5 && pick(this.nameAt(event.offsetX, event.offsetY));
    canvas.ondblclick = () => {
      [this.zoom, this.shift] = [1, [0, 0]];
      redraw();
    };
    canvas.onwheel = (event) => {
      const factor = clamp(this.zoom * Math.exp(-event.deltaY / 400), 1, 1000) / this.zoom;
      if (factor === 1) return; // so the page scrolls on
      event.preventDefault();
      const pivot = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.shift = between(pivot, this.shift, factor);
      this.zoom *= factor;
      redraw();
    };
  }

  nameAt(x, y) {
    let best, least = Infinity;
    for (const [name, [px, py], across, down] of this.spots) {
      const distance = Math.hypot(x - px, y - py) + across + down;
      if (Math.abs(x - px) < across + 4 && Math.abs(y - py) < down + 4 && distance < least) {
        [best, least] = [name, distance];
      }
    }
    return best;
  }

  // The picture holds all that any frame has had, so it does not jump about.
  meet(frame) {
    const bounds = this.bounds;
    for (const look of frame.looks.values()) {
      if (look.point) {
        for (const axis of [0, 1]) {
          const reach = (look.box?.[axis] ?? 0) / 2;
          bounds[axis] = Math.min(bounds[axis], look.point[axis] - reach);
          bounds[axis + 2] = Math.max(bounds[axis + 2], look.point[axis] + reach);
        }
        this.isGlobe ||= look.isGlobe;
        part("stage").hidden = false;
      }
      if (look.state !== undefined && !this.colours.has(look.state) && this.colours.size < 1000) {
        this.colours.set(look.state, look.colour ?? PALETTE[this.colours.size % PALETTE.length]);
      }
    }
  }

  toScreen([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] + y * this.scale];
  }

  place(frame, look, time) {
    if (!look || !isPlaced(frame, look)) return undefined;
    if (look.point) return this.toScreen(look.point);
    const host = frame.looks.get(look.at);
    if (look.to !== undefined) {
      const [left, arrives] = look.during, end = frame.looks.get(look.to);
      const share = arrives > left ? clamp((time - left) / (arrives - left), 0, 1) : 1;
      return this.toScreen((host.isGlobe ? alongGreatCircle : between)(host.point, end.point, share));
    }
    const [x, y] = this.toScreen(host.point);
    if (!host.box) { // a spiral around the dot
      const distance = (host.radius ?? 5) + 9 * Math.sqrt(look.slot + 1), turn = 2.4 * look.slot;
      return [x + distance * Math.cos(turn), y + distance * Math.sin(turn)];
    }
    const across = host.box[0] * this.scale, down = host.box[1] * this.scale;
    const step = Math.min(SLOT, 2 * (look.radius ?? 5) + 4), columns = Math.max(1, Math.floor((across - 12) / step));
    const column = look.slot % columns, row = Math.floor(look.slot / columns);
    return [x - across / 2 + 7 + (column + 0.5) * step, y + down / 2 - 5 - (row + 0.5) * step];
  }

  // Where it is, on its way from one frame to the next.
  moving(name, frame, next, time) {
    const old = frame.looks.get(name), coming = next?.looks.get(name);
    const from = this.place(frame, old, time), to = next && this.place(next, coming, time);
    if (!from) return to && coming.to !== undefined && time >= coming.during[0] ? to : undefined;
    if (!to) return next && old.to !== undefined && time > old.during[1] ? undefined : from;
    if (this.isGlobe && Math.abs(to[0] - from[0]) > 180 * this.scale) return from; // the date line
    const gap = next.time - frame.time;
    if (old.slot === undefined) return between(from, to, (time - frame.time) / gap);
    // A long gap has no event but at its end, so that is when a guest leaves.
    const share = clamp(1 - (next.time - time) / Math.min(gap, this.glide || gap), 0, 1);
    return between(from, to, share * share * (3 - 2 * share));
  }

  draw(frame, next, time, speed, picked) {
    this.glide = speed * GLIDE_SECONDS;
    if (part("stage").hidden) return;
    const { pen, width, height, tone } = penFor(this.canvas);
    const [left, top, right, bottom] = this.bounds;
    const fit = Math.min((width - 48) / (right - left), (height - 48) / (bottom - top));
    this.scale = (Number.isFinite(fit) ? Math.max(fit, 1e-300) : 1) * this.zoom;
    this.origin = [
      width / 2 + this.shift[0] - ((left + right) / 2) * this.scale,
      height / 2 + this.shift[1] - ((top + bottom) / 2) * this.scale,
    ];
    this.pen = pen;
    this.tones = Object.fromEntries(["ink", "soft", "rule", "page", "accent"].map((name) => [name, tone(name)]));
    this.spots = [];
    if (this.isGlobe) this.drawGrid();

    const layers = [[], [], []]; // boxes, what stands, what moves
    const add = (name, look) => {
      const at = this.moving(name, frame, next, time);
      if (at) layers[look.box ? 0 : look.point ? 1 : 2].push([name, look, at]);
    };
    frame.looks.forEach((look, name) => add(name, look));
    next?.looks.forEach((look, name) => frame.looks.has(name) || add(name, look));
    const all = layers.flat(), hasRoom = all.length < 150 * this.zoom ** 2;
    for (const [, look, at] of all) {
      for (const name of look.links ?? []) this.drawLink(look, at, frame.looks.get(name));
    }
    for (const [name, look, at] of all) {
      pen.fillStyle = this.tones.accent; // which stays if the view's colour is none
      pen.fillStyle = look.colour ?? this.colours.get(look.state) ?? this.tones.accent;
      let reach;
      if (look.box) reach = this.drawBox(look, at);
      else if (look.to === undefined) reach = this.drawDot(look, at, hasRoom);
      else reach = this.drawTraveller(look, at, frame.looks.has(name) ? frame : next, time);
      this.spots.push([name, at, ...reach]);
      if (name === picked) {
        pen.strokeStyle = this.tones.ink;
        pen.strokeRect(at[0] - reach[0] - 3, at[1] - reach[1] - 3, 2 * reach[0] + 6, 2 * reach[1] + 6);
      }
    }
  }

  drawGrid() {
    const pen = this.pen, line = (from, to) => {
      pen.moveTo(...this.toScreen(from));
      pen.lineTo(...this.toScreen(to));
    };
    pen.beginPath();
    for (let east = -180; east <= 180; east += 30) line([east, -90], [east, 90]);
    for (let south = -90; south <= 90; south += 30) line([-180, south], [180, south]);
    pen.strokeStyle = this.tones.rule;
    pen.lineWidth = 0.6;
    pen.stroke();
    pen.lineWidth = 1;
  }

  drawLink(look, from, target) {
    if (!target?.point) return;
    const pen = this.pen, to = this.toScreen(target.point), dx = to[0] - from[0], dy = to[1] - from[1];
    const inside = ({ box, radius = 5 }) => {
      const [across, down] = box ? box.map((side) => (side * this.scale) / 2) : [radius, radius];
      return Math.min((across + 4) / Math.abs(dx), (down + 4) / Math.abs(dy));
    };
    if (!(inside(look) + inside(target) < 1)) return;
    const tip = between(to, from, inside(target));
    pen.strokeStyle = pen.fillStyle = this.tones.soft;
    pen.globalAlpha = 0.6;
    pen.beginPath();
    pen.moveTo(...between(from, to, inside(look)));
    pen.lineTo(...tip);
    pen.stroke();
    const length = Math.hypot(dx, dy);
    this.drawArrow([tip[0] - (4 * dx) / length, tip[1] - (4 * dy) / length], Math.atan2(dy, dx), 5);
    pen.globalAlpha = 1;
  }

  drawArrow([x, y], heading, size) {
    const pen = this.pen;
    pen.beginPath();
    for (const turn of [0, 2.55, -2.55]) pen.lineTo(x + size * Math.cos(heading + turn), y + size * Math.sin(heading + turn));
    pen.fill();
  }

  // One with no label is a tinted area.
  drawBox(look, [x, y]) {
    const pen = this.pen, across = look.box[0] * this.scale, down = look.box[1] * this.scale;
    const left = x - across / 2, top = y - down / 2, colour = pen.fillStyle;
    const isTinted = (look.state ?? look.colour) !== undefined;
    pen.save();
    pen.beginPath();
    pen.roundRect(left, top, across, down, Math.min(7, across / 4));
    if (look.label !== undefined) {
      pen.fillStyle = this.tones.page;
      pen.fill();
      pen.strokeStyle = isTinted ? colour : this.tones.rule;
      pen.stroke();
    }
    if (isTinted || look.label === undefined) {
      pen.fillStyle = colour;
      pen.globalAlpha = look.label === undefined ? 0.22 : 0.08;
      pen.fill();
      pen.globalAlpha = 1;
    }
    if (look.label !== undefined) {
      pen.clip();
      pen.font = "600 13px system-ui, sans-serif";
      pen.fillStyle = this.tones.ink;
      pen.fillText(look.label, left + 9, top + 18, across - 16);
      pen.font = "11.5px system-ui, sans-serif";
      pen.fillStyle = this.tones.soft;
      const rows = Object.entries(look.values ?? {}).slice(0, Math.max(0, Math.floor((down - 24 - SLOT) / 14)));
      rows.forEach(([key, value], row) => {
        pen.textAlign = "left";
        pen.fillText(key, left + 9, top + 34 + 14 * row, across * 0.6);
        pen.textAlign = "right";
        pen.fillText(written(value), left + across - 9, top + 34 + 14 * row, across * 0.3);
      });
    }
    pen.restore();
    return [across / 2, down / 2];
  }

  drawDot(look, [x, y], hasRoom) {
    const pen = this.pen, radius = look.radius ?? 5;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    const isInside = radius >= 8 && look.label?.length <= 3;
    if (look.label !== undefined && (isInside || hasRoom)) {
      pen.font = `${isInside ? "600 " : ""}11.5px system-ui, sans-serif`;
      pen.fillStyle = isInside ? "#fff" : this.tones.ink;
      pen.textAlign = isInside ? "center" : "left";
      pen.fillText(look.label, isInside ? x : x + radius + 3, y + 4);
      pen.textAlign = "left";
    }
    return [radius, radius];
  }

  drawTraveller(look, at, frame, time) {
    const [left, arrives] = look.during, step = (arrives - left) / 100, size = look.radius ?? 6;
    const when = clamp(time, left, arrives - step);
    const from = this.place(frame, look, when), to = this.place(frame, look, when + step);
    this.drawArrow(at, from ? Math.atan2(to[1] - from[1], to[0] - from[0]) : 0, size);
    return [size, size];
  }

  showStates(frame) {
    const counts = new Map();
    for (const { state } of frame.looks.values()) counts.set(state, (counts.get(state) ?? 0) + 1);
    const entries = [...this.colours].slice(0, 16).map(([state, colour]) => {
      const spot = make("i", "");
      spot.style.backgroundColor = colour;
      return make("span", "", spot, `${state.slice(0, 40)} ${written(counts.get(state) ?? 0)}`);
    });
    if (entries.length && frame.seen < frame.total) entries.unshift(make("span", "", "Of those shown:"));
    part("states").replaceChildren(...entries, make("span", "hint", "Click, scroll or drag"));
  }
}
