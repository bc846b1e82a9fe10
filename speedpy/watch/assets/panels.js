// What is beside the canvas: tiles, charts, and the ranks' figures.

const MOST_TILES = 120, MOST_CHARTS = 12, MOST_HINTS = 50;
const SUGGESTIONS = 3, MOST_CANDIDATES = 200;

const row = (tag, kind, left, right) => make(tag, `row ${kind}`, make("span", "", left), make("span", "", right));
const keyOf = (name, field) => `${name}.${field}`;

function setText(node, text) {
  if (node.textContent !== text) node.textContent = node.title = text;
}

// As for a report's charts: a pattern names a key and all below it, and only * is special.
function matcher(pattern) {
  const source = pattern.split("*").map((piece) => piece.replace(/[^\w]/g, "\\$&")).join(".*");
  const test = new RegExp(`^${source}($|[.[])`, "s");
  return (key) => test.test(key);
}

function* numbersIn(frame) {
  for (const [name, look] of frame.looks) {
    for (const [field, value] of Object.entries(look.values ?? {})) {
      if (value === null || typeof value === "number") yield [name, field];
    }
  }
}

class Panels {
  constructor(refresh) {
    this.refresh = refresh;
    this.charts = new Map(); // by key: the object's name, the field, and the card
    this.patterns = []; // that have matched nothing so far
    this.isChosen = false;
    const find = part("find");
    find.oninput = find.onfocus = () => {
      find.setCustomValidity("");
      const keys = this.frame ? [...numbersIn(this.frame)].map((pair) => keyOf(...pair)) : [];
      const hints = keys.filter((key) => key.includes(find.value)).slice(0, MOST_HINTS);
      part("keys").replaceChildren(...hints.map((key) => new Option("", key)));
    };
    find.onchange = () => {
      if (!find.value || !this.frame) return;
      if (this.chartMatches(find.value, this.frame)) find.value = "";
      else find.setCustomValidity("No number has this key.");
      refresh();
    };
  }

  chartMatches(pattern, frame) {
    const matches = matcher(pattern), found = [...numbersIn(frame)].filter((pair) => matches(keyOf(...pair)));
    for (const pair of found.slice(0, MOST_CHARTS).reverse()) this.addChart(...pair);
    this.isChosen ||= found.length > 0;
    return found.length > 0;
  }

  addChart(name, field) {
    const key = keyOf(name, field);
    if (this.charts.has(key)) return;
    if (this.charts.size === MOST_CHARTS) this.dropChart(this.charts.keys().next().value);
    const head = row("button", "head", key, ""), card = make("div", "card", head, make("canvas", ""));
    head.title = "Click to remove the chart";
    head.onclick = () => this.toggle(name, field);
    part("charts").prepend(card);
    this.charts.set(key, { name, field, card });
  }

  dropChart(key) {
    this.charts.get(key).card.remove();
    this.charts.delete(key);
  }

  toggle(name, field) {
    this.isChosen = true;
    if (this.charts.has(keyOf(name, field))) this.dropChart(keyOf(name, field));
    else this.addChart(name, field);
    this.refresh();
  }

  // Until somebody chooses: the first numbers that have changed, one of each name.
  suggest(frames) {
    const first = frames[0], last = frames.at(-1);
    this.patterns = this.patterns.toReversed().filter((each) => !this.chartMatches(each, last)).reverse();
    if (this.isChosen || this.patterns.length) return;
    const wanted = new Map(); // names by field
    let left = MOST_CANDIDATES;
    for (const [name, field] of numbersIn(first)) {
      if (wanted.size === SUGGESTIONS || !left--) break;
      const valueIn = (frame) => frame.looks.get(name)?.values?.[field];
      if (!wanted.has(field) && frames.some((frame) => valueIn(frame) !== valueIn(first))) wanted.set(field, name);
    }
    const pairs = [...wanted].map(([field, name]) => [name, field]).reverse();
    if (String(pairs.map((pair) => keyOf(...pair))) === String([...this.charts.keys()])) return;
    for (const key of [...this.charts.keys()]) this.dropChart(key);
    for (const pair of pairs) this.addChart(...pair);
  }

  show(frames, place, picked, about) {
    const frame = (this.frame = frames[place]);
    const loose = [...frame.looks].filter(([, look]) => !isPlaced(frame, look));
    this.showTiles(part("tiles"), loose.slice(0, MOST_TILES));
    this.showTiles(part("picked"), frame.looks.has(picked) ? [[picked, frame.looks.get(picked)]] : []);
    for (const chart of this.charts.values()) this.drawChart(chart, frames, place);
    this.showRanks(frame, about);
    const shown = frame.seen - Math.max(0, loose.length - MOST_TILES);
    const all = `${WHOLE.format(frame.total)} object${frame.total === 1 ? "" : "s"}`;
    part("shown").textContent = shown < frame.total ? `Showing ${WHOLE.format(Math.max(shown, 1))} of ${all}` : all;
  }

  // The nodes stay from frame to frame, or a click would miss them.
  showTiles(holder, looks) {
    while (holder.children.length > looks.length) holder.lastChild.remove();
    looks.forEach(([name, look], place) => {
      const card = holder.children[place] ?? holder.appendChild(make("div", "card", row("div", "head", "", "")));
      const values = Object.entries(look.values ?? {});
      setText(card.firstChild.firstChild, look.label && look.label !== name ? `${look.label} (${name})` : name);
      setText(card.firstChild.lastChild, look.state ?? look.kind ?? "");
      while (card.children.length > values.length + 1) card.lastChild.remove();
      values.forEach(([field, value], line) => {
        const button = card.children[line + 1] ?? card.appendChild(row("button", "", "", ""));
        const share = /utili[sz]ation$/.test(field) && Number.isFinite(value) ? clamp(value, 0, 1) : 0;
        setText(button.firstChild, field);
        setText(button.lastChild, written(value));
        button.style.setProperty("--share", `${100 * share}%`);
        button.setAttribute("aria-pressed", this.charts.has(keyOf(name, field)));
        button.onclick = () => this.toggle(name, field);
      });
    });
  }

  drawChart({ name, field, card }, frames, place) {
    const values = frames.slice(0, place + 1).map((frame) => {
      const value = frame.looks.get(name)?.values?.[field];
      return typeof value === "boolean" ? Number(value) : value;
    });
    card.firstChild.lastChild.textContent = written(values.at(-1));
    const { pen, width, height, tone } = penFor(card.lastChild), known = values.filter(Number.isFinite);
    const low = Math.min(0, ...known), high = Math.max(0, ...known) || (low ? 0 : 1);
    const start = frames[0].time, end = frames[place].time, floor = height - 15;
    pen.font = "10.5px system-ui, sans-serif";
    pen.fillStyle = tone("soft");
    const left = Math.max(...[low, high].map((value) => pen.measureText(written(value)).width)) + 6;
    pen.fillText(written(start), left, height - 2);
    pen.textAlign = "right";
    pen.fillText(written(end), width, height - 2);
    pen.fillText(written(high), left - 5, 11);
    pen.fillText(written(low), left - 5, floor + 1);
    pen.fillStyle = tone("rule");
    pen.fillRect(left, floor, width - left, 1);
    pen.beginPath();
    values.forEach((value, index) => {
      if (!Number.isFinite(value)) return;
      const x = left + ((width - left - 1) * (frames[index].time - start)) / (end - start || 1);
      const y = floor - ((floor - 5) * (value - low)) / (high - low);
      if (Number.isFinite(values[index - 1])) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    });
    pen.strokeStyle = tone("accent");
    pen.lineWidth = 1.5;
    pen.lineJoin = "round";
    pen.stroke();
  }

  showRanks({ time, committed, ranks }, { mode }) {
    const rows = [
      row("div", "head", mode, `${ranks.length} rank${ranks.length > 1 ? "s" : ""}`),
      row("div", "", "GVT", EXACT.format(time)),
      row("div", "", "events committed", written(committed)),
    ];
    if (ranks.length > 1) {
      const undone = ranks.reduce((sum, [, count]) => sum + count, 0);
      rows.push(row("div", "", "events rolled back", written(undone)));
      const longest = Math.max(...ranks.map(([lead]) => lead)) || 1;
      ranks.forEach(([lead, count], rank) => {
        const line = row("div", "lead", `rank ${rank} leads by ${written(lead)}`, `${written(count)} back`);
        line.style.setProperty("--share", `${(100 * lead) / longest}%`);
        rows.push(line);
      });
    }
    part("ranks").replaceChildren(make("div", "card", ...rows));
  }
}
