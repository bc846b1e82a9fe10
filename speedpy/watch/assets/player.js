// The controls, the playhead, and where the frames come from.

const FRAMES_A_SECOND = 5; // of a replay, at its own pace
const SEEN_LIVE_SECONDS = 3; // a run that has ended sooner is played from its start

class Player {
  constructor() {
    this.frames = [];
    this.about = {};
    this.run = null; // its pace, and whether it is paused, while it goes on
    this.ending = "";
    this.isFollowing = true; // the run; or else the playhead is the reader's
    this.isPlaying = false;
    this.time = 0;
    this.speed = 0; // of the playhead
    this.scene = new Scene(() => this.wake(), (name) => this.refresh((this.picked = name)));
    this.panels = new Panels(() => this.refresh());
    part("pause").onclick = () => this.pause();
    part("step").onclick = () => this.step();
    part("pace").onchange = () => this.setPace();
    part("seek").oninput = () => this.seek(part("seek").value / part("seek").max);
    part("live").onclick = () => this.follow();
    addEventListener("resize", () => this.refresh());
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.refresh();
  }

  get first() { return this.frames[0]?.time ?? 0; }
  get last() { return this.frames.at(-1)?.time ?? 0; }
  get end() { return this.run ? Math.max(this.about.until ?? 0, this.last) : this.last; }
  get isLive() { return this.run !== null && this.isFollowing; }

  get replayPace() {
    const seconds = clamp(this.frames.length / FRAMES_A_SECOND, 10, 240);
    return Number(((this.last - this.first) / seconds).toPrecision(2)) || 1;
  }

  // Frames

  take({ about, frames, kept }) {
    if (!this.about.title) {
      this.about = about;
      this.panels.patterns = [...about.charts];
      part("title").textContent = about.title;
      if (document.body.className === "alone") document.title = `${about.title}: speedpy`;
      part("unit").textContent = `${about.unit ?? ""} a second`;
    }
    if (kept) {
      const serials = new Set(kept);
      this.frames = this.frames.filter((frame) => serials.has(frame.serial));
    }
    for (const frame of frames) {
      this.frames.push(develop(frame, this.frames.at(-1)));
      this.scene.meet(frame);
    }
    if (frames.length) this.panels.suggest(this.frames);
  }

  async unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    this.take(await new Response(stream).json());
    this.becomeReplay("", false);
  }

  async listen() {
    const began = performance.now();
    let after = -1, heard = began, ending;
    while (!ending) {
      let news;
      try {
        news = await (await fetch(`news?after=${after}`)).json();
      } catch {
        ending = "gone";
        break;
      }
      this.take(news);
      this.run = news;
      ending = news.ending;
      if (news.frames.length) {
        // The playhead gets to the newest frame about when the next one is due.
        const seconds = clamp((performance.now() - heard) / 1000, 0.1, news.paused ? 0.3 : 5);
        if (after < 0 && this.isFollowing) this.time = this.last;
        if (this.isFollowing) this.speed = (this.last - this.time) / seconds;
        [after, heard] = [news.frames.at(-1).serial, performance.now()];
      }
      this.refresh();
    }
    this.becomeReplay(ending, performance.now() - began < 1000 * SEEN_LIVE_SECONDS);
  }

  becomeReplay(ending, isPlaying) {
    if (this.isFollowing) {
      this.time = isPlaying || !ending ? this.first : this.last;
      [this.isPlaying, this.speed] = [isPlaying, this.replayPace];
    }
    [this.run, this.ending, this.isFollowing] = [null, ending, false];
    this.refresh();
  }

  wish(what) {
    fetch("wish", { method: "POST", body: JSON.stringify(what) }).catch(() => {});
  }

  // Controls: those of the run while the page follows it, and else those of the playhead

  pause() {
    if (this.isLive) return this.wish({ paused: !this.run.paused });
    this.isPlaying = !this.isPlaying;
    if (this.isPlaying && this.time >= this.last) this.time = this.first;
    this.refresh();
  }

  step() {
    if (this.isLive) return this.wish({ step: true });
    this.isPlaying = false;
    this.time = this.frames.find((frame) => frame.time > this.time)?.time ?? this.last;
    this.refresh();
  }

  setPace() {
    const field = part("pace"), pace = field.value.trim() ? Number(field.value) : null;
    const isSound = pace === null || (pace > 0 && Number.isFinite(pace));
    field.setCustomValidity(isSound ? "" : "A number above 0, or nothing.");
    if (!isSound) return;
    if (this.isLive) this.wish({ pace });
    else this.speed = pace ?? this.replayPace;
  }

  seek(share) {
    if (this.isFollowing) [this.isFollowing, this.isPlaying, this.speed] = [false, false, this.replayPace];
    this.time = Math.min(this.last, this.first + share * (this.end - this.first));
    this.refresh();
  }

  follow() {
    [this.isFollowing, this.isPlaying, this.time] = [true, false, this.last];
    this.refresh();
  }

  // Drawing

  refresh() {
    this.shown = null;
    const isGoing = this.isLive ? !this.run.paused : this.isPlaying, field = part("pace");
    part("pause").textContent = isGoing ? "Pause" : this.isLive ? "Go on" : "Play";
    part("live").hidden = !this.run || this.isFollowing;
    field.placeholder = this.isLive ? "full speed" : "";
    if (document.activeElement !== field && field.validity.valid) {
      field.value = this.isLive ? this.run.pace ?? "" : this.speed;
    }
    const state = this.run ? (this.run.paused ? "is paused" : "is going on") : `has ${this.ending}`;
    const news = this.run || this.ending ? `The run ${state}.` : "";
    part("status").textContent = this.isLive ? news : `Replay. ${news}`;
    this.wake();
  }

  wake() {
    if (this.isAwake) return;
    this.isAwake = true;
    const since = performance.now();
    requestAnimationFrame(() => {
      this.isAwake = false;
      this.draw((performance.now() - (this.drawn ?? since)) / 1000);
    });
  }

  draw(seconds) {
    const frames = this.frames, isMoving = this.isLive || this.isPlaying;
    if (!frames.length) return;
    this.time = clamp(this.time + (isMoving ? this.speed * seconds : 0), this.first, this.last);
    const goesOn = isMoving && this.time < this.last;
    this.drawn = goesOn ? performance.now() : undefined;
    const place = frames.findLastIndex((frame) => frame.time <= this.time), frame = frames[place];
    this.scene.draw(frame, frames[place + 1], this.time, this.speed, this.picked);
    if (this.shown !== frame) {
      this.shown = frame;
      this.scene.showStates(frame);
      this.panels.show(frames, place, this.picked, this.about);
    }
    const clock = `Time ${EXACT.format(frame.time)} ${this.about.unit ?? ""}`.trim();
    part("clock").textContent = frame.date ? `${clock}, ${frame.date}` : clock;
    part("seek").value = (part("seek").max * (this.time - this.first)) / (this.end - this.first || 1);
    if (goesOn) this.wake();
    else if (this.isPlaying && !this.run) this.pause();
  }
}

const player = new Player(), film = part("player").dataset.film;
if (film) player.unpack(film);
else player.listen();
