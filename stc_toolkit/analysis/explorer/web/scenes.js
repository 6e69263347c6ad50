// What to draw for the whole network, a person or a tie. A scene has
//   people   everyone in it, each at `placeOf(person)`
//   cast     those who stand out, in the order in which they get their names
//   focus    those whom the view must hold
//   chosen   the person, or the two people of the tie
//   strokes  the lines, from back to front, and `disks` behind them
//   ties     the ties that can be pointed at

const MOST_BEHIND = 3000; // Ties behind a choice. More would slow each click, and say no more.
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const MISSING = { color: "#1f2429", dash: "2 4" };
const CLOSING = { color: DATA.closingColor, dash: "solid" };
const GLOW = { color: "#ffd43b", dash: "solid" };

const stroke = (ends, style, width, alpha = 1) => ({ ends, style, width, alpha });
const tieStroke = (tie, width, alpha) => stroke(tie.ends, DATA.labels[tie.label], width, alpha);
const polar = (distance, angle, { x, y }) => ({
  x: x + distance * Math.sin(angle),
  y: y + distance * Math.cos(angle),
});

/** The more ties there are, the thinner they get, and the more the weak and the long recede. */
function tieStrokes(ties, fades, extent = Infinity) {
  const [weak, strong] = [ties.filter(isWeak), ties.filter(isStrong)];
  const width = clamp(10 / ties.length ** 0.28, 0.6, 2.8);
  const faint = clamp(7 / Math.sqrt(weak.length), 0.03, 0.6);
  const short = extent * Math.max(600 / strong.length, 0.04);
  const bold = clamp(
    (DATA.color ? 20 : 60) / Math.sqrt(strong.length),
    DATA.color ? 0.3 : 0.5,
    0.9,
  );
  const firm = (tie) => (fades ? 0.1 + 0.9 * firmness(tie) ** 3 : 1);
  const near = ({ ends: [a, b] }) =>
    Math.min(1, short / Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2));
  return [
    ...weak.map((tie) => tieStroke(tie, Math.max(width / 2, 0.6), faint * firm(tie))),
    ...strong.map((tie) => tieStroke(tie, width, bold * near(tie) * firm(tie))),
  ];
}

function networkScene({ people, ties: all }, { passes, fades }) {
  const [ties, { width, height }] = [all.filter(passes), boxAround(people)];
  const strokes = tieStrokes(ties, fades, Math.max(width, height) || 1);
  const placeOf = (person) => person;
  return {
    people,
    placeOf,
    cast: new Set(people),
    focus: people,
    chosen: [],
    strokes,
    disks: [],
    ties,
  };
}

/** Put a choice in front of a trace of the network, so that the reader sees where it lies. */
function inPlace({ people, ties }, { passes }, choice) {
  const alpha = clamp(3 / Math.sqrt(ties.length), 0.05, 0.2);
  const behind = ties.length > MOST_BEHIND ? [] : ties.filter(passes);
  const trace = behind.map((tie) => stroke(tie.ends, DATA.labels[WEAK], 1, alpha));
  const strokes = [...trace, ...choice.strokes];
  return { people, placeOf: (person) => person, disks: [], ...choice, strokes };
}

/** The ties that make cliques of some circles. */
function closingStrokes(circles) {
  const ties = [...new Set(circles.flatMap(tiesAmong))];
  const alpha = clamp(5 / Math.sqrt(ties.length), 0.06, 0.6);
  return ties.map((tie) => stroke(tie.ends, CLOSING, 1, alpha));
}

function personScene(network, settings, person) {
  const passes = (other) => settings.passes(person.ties.get(other));
  const groups = [...TYPES, WEAK].map((label) => ({
    label,
    members: circleOf(person, label).filter(passes),
  }));
  const circles = groups.slice(0, -1).map(({ members }) => members);
  const neighbors = groups.flatMap(({ members }) => members);
  const ties = neighbors.map((other) => person.ties.get(other));
  const strokes = [...closingStrokes(circles), ...tieStrokes(ties, settings.fades)];
  const focus = [person, ...neighbors.sort(bestConnectedFirst)];
  const choice = { cast: new Set(focus), focus, chosen: [person], strokes, ties };
  if (!settings.sorts) return inPlace(network, settings, choice);
  return { ...choice, people: focus, ...sortedByCircle(person, groups) };
}

/** Put a person in the middle, and around them a disk for each circle and one for the weak ties. */
function sortedByCircle(person, groups) {
  const sizes = groups.map(({ members }) => members.length);
  const room = 2 * Math.max(...sizes.slice(0, -1)) + 10; // More weak ties must move closer together.
  const radii = sizes.map((size) => size && 0.4 + Math.sqrt(Math.min(size, room)));
  const total = radii.reduce((sum, radius) => sum + radius);
  const [middle, disks] = [{ x: 0, y: 0 }, []];
  const places = new Map([[person, middle]]);
  let angle = Math.PI / 2 + (Math.PI * radii.at(-1)) / total; // The weak ties end up on the right.
  for (const [k, { label, members }] of groups.entries()) {
    if (!members.length) continue;
    const [radius, half] = [radii[k], (Math.PI * radii[k]) / total];
    const center = polar((1.1 * radius) / Math.sin(Math.min(half, 0.8)), angle + half, middle);
    const disk = {
      ...center,
      radius,
      angle: angle + half,
      color: DATA.labels[label].color,
      alpha: 0.1,
    };
    members.forEach((member, place) => places.set(member, inDisk(disk, place, members.length)));
    if (label !== WEAK) disks.push(disk);
    angle += 2 * half;
  }
  return { placeOf: (one) => places.get(one), disks };
}

/** A few people stand in a ring, and more like the seeds of a sunflower. */
function inDisk(disk, place, people) {
  const share = (place + 0.5) / people;
  if (people > 9) return polar(0.92 * disk.radius * Math.sqrt(share), place * GOLDEN_ANGLE, disk);
  return polar(people > 1 ? 0.68 * disk.radius : 0, disk.angle + 2 * Math.PI * share, disk);
}

function tieScene(network, settings, tie) {
  const { strokes, ties } = isWeak(tie) ? rivalsOf(tie) : cliquesOf(tie);
  strokes.push(stroke(tie.ends, GLOW, 13, 0.75), tieStroke(tie, 3.5));
  ties.unshift(tie);
  const cast = new Set(ties.flatMap(({ ends }) => ends));
  return inPlace(network, settings, { cast, focus: [...cast], chosen: tie.ends, strokes, ties });
}

function wedgeStrokes({ rival, missing }) {
  return [tieStroke(rival, 3), ...(missing ? [stroke(missing, MISSING, 2)] : [])];
}

/** All the rivals, and one whole wedge for each type, as one is enough to block it. */
function rivalsOf(tie) {
  const byType = obstaclesOf(tie).map(({ wedges }) => wedges);
  const first = byType.flatMap((wedges) => wedges.slice(0, 1));
  const rest = byType.flatMap((wedges) => wedges.slice(1));
  const alpha = clamp(2.5 / Math.sqrt(rest.length), 0.2, 0.6);
  const strokes = [
    ...rest.map(({ rival }) => tieStroke(rival, 1.4, alpha)),
    ...first.flatMap(wedgeStrokes),
  ];
  return { strokes, ties: [...first, ...rest].map(({ rival }) => rival) };
}

function cliquesOf(tie) {
  const circles = tie.ends.map((person) => circleOf(person, tie.label));
  const ties = tie.ends.flatMap((person, side) =>
    circles[side].map((other) => person.ties.get(other)),
  );
  const width = clamp(8 / Math.sqrt(ties.length), 1, 2.4);
  return {
    strokes: [...closingStrokes(circles), ...ties.map((one) => tieStroke(one, width, 0.85))],
    ties,
  };
}

/** What lights up when the reader points at a tie or a person. */
function glowOf(thing, { passes }) {
  const ties = isTie(thing) ? [thing] : [...thing.ties.values()].filter(passes);
  const width = clamp(30 / Math.sqrt(ties.length), 1, 8);
  return [
    ...ties.map((tie) => stroke(tie.ends, GLOW, width, 0.5)),
    ...ties.map((tie) => tieStroke(tie, width / 4)),
  ];
}
