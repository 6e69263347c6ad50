// Show a scene in Bokeh's plot, move the view, and find what is under the pointer.

const MARGIN = 36; // Pixels around the people in view, for their names.
const REACH = 6; // Pixels by which the pointer may miss.
const ROOMY = 130; // Once people are about this many pixels apart, a choice zooms in no further.
const MOST_PATHS = 2500; // Each path takes time, but the lines within one do not darken each other.

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function boxAround(places) {
  const most = (score) => score(best(places, score));
  const [left, right] = [-most(({ x }) => -x), most(({ x }) => x)];
  const [bottom, top] = [-most(({ y }) => -y), most(({ y }) => y)];
  const [width, height] = [right - left, top - bottom];
  return { x: left + width / 2, y: bottom + height / 2, width, height };
}

function distanceToLine({ x, y }, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = clamp(((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(from.x + along * dx - x, from.y + along * dy - y);
}

/** Turn strokes into Bokeh's paths. If they are many, those that look alike share a path. */
function pathsOf(strokes, placeOf) {
  const linesInPath = Math.ceil(strokes.length / MOST_PATHS);
  const [paths, latest] = [[], new Map()];
  for (const { ends, style, width, alpha } of strokes) {
    const from = placeOf(ends[0]);
    const to = placeOf(ends[1]);
    if (!from || !to) continue;
    const shade = Math.round(20 * Math.sqrt(alpha));
    const byShade = latest.get(style) ?? latest.set(style, []).get(style);
    if (byShade[shade]?.width !== width || byShade[shade].lines === linesInPath) {
      const blank = () => new Float32Array(3 * linesInPath).fill(NaN); // The pen lifts at NaN.
      byShade[shade] = {
        color: style.color,
        dash: style.dash,
        width,
        alpha,
        xs: blank(),
        ys: blank(),
        lines: 0,
      };
      paths.push(byShade[shade]);
    }
    const { xs, ys } = byShade[shade];
    const start = 3 * byShade[shade].lines++;
    xs[start] = from.x;
    ys[start] = from.y;
    xs[start + 1] = to.x;
    ys[start + 1] = to.y;
  }
  return paths;
}

class Picture {
  static async open(element) {
    const [view] = (await Bokeh.embed.embed_item(DATA.plot, "plot")).roots;
    await view.ready;
    return new Picture(element, view);
  }

  constructor(element, view) {
    this.element = element;
    this.plot = view.model;
    this.plot.y_range.change.connect(() => (element.ariaBusy = true));
    this.plot.x_range.change.connect(() => {
      element.ariaBusy = true;
      if (Math.abs(this.scale / this.scaleDrawn - 1) > 0.1) this.drawPeople();
    });
    view.repainted.connect(() => {
      if (this.scene) this.writeNames();
      element.ariaBusy = !this.scene;
    });
  }

  /** Pixels for each unit of the layout. */
  get scale() {
    return this.element.clientWidth / (this.plot.x_range.end - this.plot.x_range.start);
  }

  fill(name, rows) {
    const source = this.plot.document.get_model_by_name(name);
    const column = (key) => [key, rows.map((row) => row[key])];
    source.data = Object.fromEntries(source.columns().map(column));
  }

  /** `scenes.js` says what a scene holds. With `focus`, the view moves to that of the scene. */
  show(scene, { focus }) {
    this.scene = scene;
    const rim = ({ x, y, radius }) => [-radius, radius].map((by) => ({ x: x + by, y: y + by }));
    this.whole = boxAround([...scene.people.map(scene.placeOf), ...scene.disks.flatMap(rim)]);
    const extent = Math.max(this.whole.width, this.whole.height) || 1;
    this.spacing = extent / Math.sqrt(scene.people.length);
    this.element.ariaBusy = true;
    this.fill("disks", scene.disks);
    scene.paths ??= pathsOf(scene.strokes, scene.placeOf);
    this.fill("strokes", scene.paths);
    this.glow([]);
    this.scaleDrawn = undefined; // So that moving the view does not draw the people too.
    if (focus) this.fit(scene.focus);
    this.drawPeople();
  }

  glow(strokes) {
    this.fill("glow", pathsOf(strokes, this.scene.placeOf));
  }

  /** Marks grow as the reader zooms in. Those with a color to show are larger. */
  diameter(person) {
    const { chosen, cast } = this.scene;
    const least = chosen.length && cast.has(person) ? 4 : 1.5;
    const usual = clamp(
      (DATA.color ? 0.28 : 0.15) * this.spacing * this.scaleDrawn,
      least,
      DATA.color ? 14 : 10,
    );
    return usual * Math.sqrt(person.area) + (chosen.includes(person) ? 6 : 0);
  }

  drawPeople() {
    const { people, cast, placeOf } = this.scene;
    this.scaleDrawn = this.scale;
    const mark = (person, alpha) => {
      const [{ x, y }, { color, marker }, size] = [placeOf(person), person, this.diameter(person)];
      const outline = size < 4 ? null : DATA.color || DATA.size ? "#333333" : "#ffffff";
      return { x, y, color, marker, size, outline, alpha };
    };
    this.fill(
      "others",
      people.filter((person) => !cast.has(person)).map((person) => mark(person, 0.16)),
    );
    this.fill(
      "cast",
      [...cast].map((person) => mark(person, 1)),
    );
  }

  /** Name people in the order of the cast, as many as there is room for. Zooming brings more. */
  writeNames() {
    const { cast, chosen, placeOf } = this.scene;
    const [scale, { clientWidth, clientHeight }] = [this.scale, this.element];
    const most = clamp(((this.spacing * scale) / 15) ** 3, chosen.length ? 24 : 6, 80);
    const written = [];
    for (const person of cast) {
      const [diameter, isChosen] = [this.diameter(person), chosen.includes(person)];
      const text = person.name.length > 24 ? `${person.name.slice(0, 23)}…` : person.name;
      const half = (isChosen ? 4.6 : 3.5) * text.length + 3;
      const x = (placeOf(person).x - this.plot.x_range.start) * scale;
      const above = (this.plot.y_range.end - placeOf(person).y) * scale - diameter / 2 - 1;
      if (x < 0 || x > clientWidth || above < 0 || above > clientHeight) continue;
      const isFree = (y) =>
        written.every(
          (name) => Math.abs(x - name.x) > half + name.half || Math.abs(y - name.y) > 15,
        );
      const y = (chosen.length ? [above, above + diameter + 16] : [above]).find(isFree);
      if (y !== undefined)
        written.push({ x: clamp(x, half, clientWidth - half), y, half, text, isChosen });
      if (written.length >= most) break;
    }
    const span = ({ x, y, text, isChosen }) =>
      h("span", { className: isChosen ? "chosen" : "", style: `left: ${x}px; top: ${y}px` }, text);
    byId("names").replaceChildren(...written.map(span));
  }

  /** The person or else the tie at a place, or undefined. What stands out comes first. */
  thingAt(place) {
    const [scale, { people, cast, ties, placeOf }] = [this.scale, this.scene];
    const toTie = ({ ends }) => distanceToLine(place, placeOf(ends[0]), placeOf(ends[1])) * scale;
    const toPerson = (person) => {
      const { x, y } = placeOf(person);
      return Math.hypot(x - place.x, y - place.y) * scale - this.diameter(person) / 2;
    };
    const nearest = (things, pixelsTo) => {
      const found = best(things, (thing) => -pixelsTo(thing));
      return found && pixelsTo(found) <= REACH ? found : undefined;
    };
    return nearest(cast, toPerson) ?? nearest(ties, toTie) ?? nearest(people, toPerson);
  }

  lookAt({ x, y }, scale) {
    const across = this.element.clientWidth / scale / 2;
    const up = this.element.clientHeight / scale / 2;
    this.plot.y_range.setv({ start: y - up, end: y + up });
    this.plot.x_range.setv({ start: x - across, end: x + across });
  }

  /** Move the view by some pixels, and zoom it by a factor. */
  move(right, up, zoom) {
    const [scale, { x_range, y_range }] = [this.scale, this.plot];
    const x = (x_range.start + x_range.end) / 2 + right / scale;
    const y = (y_range.start + y_range.end) / 2 + up / scale;
    this.lookAt({ x, y }, zoom * scale);
  }

  /** Bring some people into view. If that gains little, show everyone, so that nobody jumps. */
  fit(people = this.scene.people) {
    const { clientWidth, clientHeight } = this.element;
    if (!clientWidth || !clientHeight) return; // A notebook's tab is hidden.
    const room = (pixels, span) =>
      Math.max(pixels - 2 * MARGIN, MARGIN) / (span + this.spacing / 2);
    const scaleOf = (box) => Math.min(room(clientWidth, box.width), room(clientHeight, box.height));
    const box =
      people === this.scene.people ? this.whole : boxAround(people.map(this.scene.placeOf));
    const scale = Math.min(scaleOf(box), ROOMY / this.spacing);
    if (scale > 1.25 * scaleOf(this.whole)) this.lookAt(box, scale);
    else this.lookAt(this.whole, scaleOf(this.whole));
  }
}
