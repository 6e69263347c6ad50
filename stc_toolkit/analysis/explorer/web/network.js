// People, ties, and the rule that says which ties are rivals. It follows `Result.explain`.

const DATA = JSON.parse(document.getElementById("data").textContent);
const WEAK = 0;
const TYPES = [...DATA.labels.keys()].slice(1);

/** Turn an object of columns into an object for each row. */
function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, position) => {
    const row = {};
    for (const name of names) row[name] = columns[name][position];
    return row;
  });
}

/** A tie gets its two `ends`, and a person gets `ties`: a map from each neighbor to the tie. */
function openNetwork(stored) {
  const people = rowsOf(stored.people);
  const ties = rowsOf(stored.ties);
  people.forEach((person, position) => Object.assign(person, { position, ties: new Map() }));
  for (const tie of ties) {
    const [source, target] = [people[tie.source], people[tie.target]];
    tie.ends = [source, target];
    source.ties.set(target, tie);
    target.ties.set(source, tie);
  }
  people.sort(bestConnectedFirst);
  const has = (column) => column in stored.ties;
  return { ...stored, people, ties, has };
}

const isTie = (thing) => "ends" in thing;
const isWeak = (tie) => tie.label === WEAK;
const isStrong = (tie) => tie.label !== WEAK;
const heaviestFirst = (one, other) => (other.weight ?? 1) - (one.weight ?? 1);
const bestConnectedFirst = (one, other) => other.ties.size - one.ties.size;
const otherEnd = (tie, person) => tie.ends[tie.ends[0] === person ? 1 : 0];

/** Those to whom a person has ties with one label, by id. For a type, that is a circle. */
function circleOf(person, label) {
  const members = [...person.ties.keys()].filter((other) => person.ties.get(other).label === label);
  return members.sort((one, other) => one.position - other.position);
}

function commonNeighbors({ ends: [one, other] }) {
  return [...one.ties.keys()].filter((person) => other.ties.has(person)).length;
}

/** The ties that join these people to each other. */
function tiesAmong(people) {
  return people.flatMap((one, k) =>
    people.slice(0, k).flatMap((other) => one.ties.get(other) ?? []),
  );
}

/**
 * The rivals of a tie that hold a type, the heaviest first. Each makes a wedge with the tie: the
 * two meet at `center`, and some layer holds both but not the `missing` pair that would close it.
 */
function blockingWedges(tie, type) {
  const layersOf = (some) => (some ? (some.layers ?? ["the only layer"]) : []);
  const wedges = tie.ends.flatMap((center) =>
    circleOf(center, type).map((other) => {
      const rival = center.ties.get(other);
      const missing = DATA.problem === "stc" ? [otherEnd(tie, center), other] : null;
      const closed = layersOf(missing?.[0].ties.get(other));
      const isOpen = (layer) => layersOf(rival).includes(layer) && !closed.includes(layer);
      return { rival, center, other, missing, layers: layersOf(tie).filter(isOpen) };
    }),
  );
  return wedges
    .filter((wedge) => wedge.layers.length)
    .sort((a, b) => heaviestFirst(a.rival, b.rival));
}

/** For each type, what keeps a weak tie from it. Nothing does, if the input made the tie weak. */
function obstaclesOf(tie) {
  if (tie.known || tie.weight === 0) return [];
  return TYPES.map((type) => {
    const isAllowed = tie.allowed?.includes(type) ?? true;
    return { type, isAllowed, wedges: isAllowed ? blockingWedges(tie, type) : [] };
  });
}

/** The share of the draws that agree with a tie on whether it is weak. */
const firmness = (tie) => (isWeak(tie) ? 1 - tie.share : tie.share);

/** The item with the highest score, or undefined if there is none. */
function best(items, score) {
  let [found, highest] = [undefined, -Infinity];
  for (const item of items) {
    const own = score(item);
    if (own > highest) [found, highest] = [item, own];
  }
  return found;
}
