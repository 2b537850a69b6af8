// The map, on a canvas. It is drawn only when something has changed.

const MARGIN = 56;
const MOST_DOTS = 24; // around one site
const MOST_LINES = 2000;
const ROOM_FOR_DETAIL = 80; // sites in view

export class SiteMap {
  #canvas;
  #model;
  #chosen = null;
  #zoom = 1;
  #shift = [0, 0];
  #dots = [];
  #pending = false;

  // `choose` gets the key of a user whose dot was clicked.
  constructor(canvas, model, choose) {
    this.#canvas = canvas;
    this.#model = model;
    new ResizeObserver(() => this.redraw()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons === 1) this.#pan(event.movementX, event.movementY);
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const around = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.#scale(event.deltaY < 0 ? 1.25 : 0.8, around);
    });
    canvas.addEventListener("click", (event) => {
      const dot = this.#dots.find(({ x, y }) => Math.hypot(x - event.offsetX, y - event.offsetY) < 6);
      if (dot) choose(dot.user);
    });
    canvas.addEventListener("keydown", (event) => this.#press(event));
  }

  redraw(chosen = this.#chosen) {
    this.#chosen = chosen;
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => {
      this.#pending = false;
      if (this.#model.links) this.#draw();
    });
  }

  #press(event) {
    const act = {
      ArrowLeft: () => this.#pan(60, 0),
      ArrowRight: () => this.#pan(-60, 0),
      ArrowUp: () => this.#pan(0, 60),
      ArrowDown: () => this.#pan(0, -60),
      "+": () => this.#scale(1.5),
      "=": () => this.#scale(1.5),
      "-": () => this.#scale(1 / 1.5),
      0: () => {
        this.#shift = [0, 0];
        this.#scale(1 / this.#zoom);
      },
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }

  #pan(x, y) {
    this.#shift = [this.#shift[0] + x, this.#shift[1] + y];
    this.redraw();
  }

  #scale(factor, around = [0, 0]) {
    const zoom = Math.min(Math.max(this.#zoom * factor, 0.5), 5000);
    this.#shift = this.#shift.map((one, axis) => around[axis] + ((one - around[axis]) * zoom) / this.#zoom);
    this.#zoom = zoom;
    this.redraw();
  }

  // Sites without a location, such as a cloud, stand in a row at the top.
  #place(width, height) {
    const sites = [...this.#model.all("edgesites")];
    const located = sites.filter(([, site]) => site.location);
    const origin = located[0]?.[1].location;
    const east = ({ longitude }) =>
      (((longitude - origin.longitude + 540) % 360) - 180) * Math.cos((origin.latitude * Math.PI) / 180);
    const axes = [located.map(([, one]) => east(one.location)), located.map(([, one]) => -one.location.latitude)];
    const [lows, highs] = [Math.min, Math.max].map((pick) => axes.map((axis) => pick(...axis)));
    const room = [width, height].map((size, axis) => (size - 2 * MARGIN) / (highs[axis] - lows[axis] || 1e-9));
    const scale = Math.min(...room) * this.#zoom;
    const at = (axis, size, index) =>
      size / 2 + this.#shift[axis] + (axes[axis][index] - (lows[axis] + highs[axis]) / 2) * scale;
    const places = new Map(located.map(([name], index) => [name, [at(0, width, index), at(1, height, index)]]));
    sites.filter(([, site]) => !site.location).forEach(([name], index) => places.set(name, [MARGIN + 110 * index, 30]));
    return places;
  }

  #draw() {
    const [canvas, model] = [this.#canvas, this.#model];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = new Pen(canvas);
    const places = this.#place(width, height);
    const inView = [...places].filter(([, [x, y]]) => x > -40 && y > -40 && x < width + 40 && y < height + 40);
    const radius = inView.length <= ROOM_FOR_DETAIL ? 14 : 4;
    const join = (from, to, ...style) => places.has(from) && places.has(to) && pen.join(places.get(from), places.get(to), radius, ...style);

    const busiest = [...model.links].sort((a, b) => b[1].length - a[1].length).slice(0, MOST_LINES);
    for (const [ends, users] of busiest) {
      join(...ends.split("/"), "user", { width: Math.min(users.length, 4), alpha: 0.6 });
    }
    const home = model.all("mobileusers").get(this.#chosen)?.site;
    if (home) model.instanceSitesOf(this.#chosen).forEach((site) => join(home, site, "user", { width: 3 }));
    for (const { from, to } of model.moves.slice(0, MOST_LINES)) join(from, to, "move", { width: 2, arrow: true });

    this.#dots = [];
    for (const [name, place] of inView) this.#drawSite(pen, name, place, radius);
    if (places.has(home)) pen.ring(places.get(home), radius + 17, 1, "user", 1.5);
  }

  #drawSite(pen, name, [x, y], radius) {
    const site = this.#model.all("edgesites").get(name);
    const users = this.#model.usersAt.get(name) ?? [];
    const troubled = site.load >= 1 || !["Available", "RadioOnly"].includes(site.state);
    const size = site.hasPool ? radius : radius / 3;
    pen.ring([x, y], size, 1, troubled ? "bad" : "rule", radius / 3);
    pen.ring([x, y], size, Math.min(site.load, 1), troubled ? "bad" : "good", radius / 3);
    if (radius < 10) {
      if (users.length > 0) pen.dot([x, y], Math.min(1 + Math.log10(users.length), 3), "user");
      return;
    }
    users.slice(0, MOST_DOTS).forEach((user, index) => {
      const angle = (2 * Math.PI * index) / Math.max(Math.min(users.length, MOST_DOTS), 12);
      const dot = { user, x: x + (radius + 9) * Math.sin(angle), y: y - (radius + 9) * Math.cos(angle) };
      this.#dots.push(dot);
      pen.dot([dot.x, dot.y], user === this.#chosen ? 5 : 3, "user");
    });
    const quota = site.quota.instances === undefined ? "" : `/${site.quota.instances}`;
    const spares = this.#model.sparesAt.get(name);
    if (site.hasPool) pen.write([x, y + 4], `${site.used.instances ?? 0}${quota}`, 10);
    pen.write([x, y + radius + 30], spares ? `${name} · ${spares} spare` : name, 13);
  }
}

// Colours are the names of the style sheet's variables.
class Pen {
  #context;
  #colours = new Map();

  constructor(canvas) {
    this.#context = canvas.getContext("2d");
    this.#context.scale(devicePixelRatio, devicePixelRatio);
    this.#context.textAlign = "center";
    const style = getComputedStyle(canvas);
    for (const name of ["card", "text", "rule", "good", "bad", "user", "move"]) {
      this.#colours.set(name, style.getPropertyValue(`--${name}`));
    }
  }

  #begin(colour, width = 1, alpha = 1) {
    const context = this.#context;
    context.strokeStyle = context.fillStyle = this.#colours.get(colour);
    context.lineWidth = width;
    context.globalAlpha = alpha;
    context.beginPath();
    return context;
  }

  ring([x, y], radius, part, colour, width) {
    const context = this.#begin(colour, width);
    context.arc(x, y, radius, -Math.PI / 2, 2 * Math.PI * (part - 0.25));
    context.stroke();
  }

  dot([x, y], radius, colour) {
    const context = this.#begin(colour);
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }

  write([x, y], text, size) {
    const context = this.#begin("text", 3);
    context.font = `${size}px system-ui, sans-serif`;
    context.strokeStyle = this.#colours.get("card"); // keeps it legible over a line
    context.strokeText(text, x, y, 220);
    context.fillText(text, x, y, 220);
  }

  // It stops `gap` short of both ends.
  join(from, to, gap, colour, { width, alpha = 1, arrow = false }) {
    if (Math.hypot(to[0] - from[0], to[1] - from[1]) <= 2 * gap) return;
    const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const step = ([x, y], length, turn = 0) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
    const tip = step(to, -gap - 3);
    const context = this.#begin(colour, width, alpha);
    context.moveTo(...step(from, gap + 3));
    context.lineTo(...tip);
    for (const turn of arrow ? [-0.45, 0.45] : []) {
      context.moveTo(...tip);
      context.lineTo(...step(tip, -12, turn));
    }
    context.stroke();
  }
}
