// What the page says in words, of the whole network, a search, a person or a tie.

const FEW_RIVALS = 4;
const FEW_NAMES = 12;
const FEW_TIES = 40;
const FIRM = 0.9; // The first questions are about labels that this share of the draws agree with.
const MOST_COMPARED = 2000; // Weak ties among which to look for a surprising one, at the start.

const RULE = {
  stc: `Two people to whom you have strong ties${TYPES.length > 1 ? " of one type" : ""} know each other.`,
  ecs: "Nobody has two strong ties of one type.",
}[DATA.problem];

const nameOf = (thing) => (isTie(thing) ? pairName(thing.ends) : thing.name);
const labelName = (label) => DATA.labels[label].name;
const attributesOf = (person) => DATA.attributes.map((name, k) => `${name}: ${person.values[k]}`);

/** Short facts about a person or a tie. */
function factsOf(thing) {
  if (!isTie(thing)) {
    const weak = circleOf(thing, WEAK).length;
    const ties = `${count(thing.ties.size, "tie")}: ${number(thing.ties.size - weak)} strong, ${number(weak)} weak`;
    return [...attributesOf(thing), ties];
  }
  return [
    "weight" in thing && `weight ${number(thing.weight)}`,
    count(commonNeighbors(thing), "common neighbor"),
    thing.layers && `in ${thing.layers.join(", ")}`,
    "share" in thing && `strong in ${percent(thing.share)} of the draws`,
  ].filter(Boolean);
}

/** Properties that light up some strokes while the pointer or the focus is on an element. */
function lighting(strokesOf) {
  const [on, off] = [() => picture.glow(strokesOf()), () => picture.glow([])];
  return { onmouseenter: on, onmouseleave: off, onfocus: on, onblur: off };
}

function link(thing, text = nameOf(thing), strokesOf = () => glowOf(thing, settings())) {
  return h("button", { onclick: () => choose(thing), ...lighting(strokesOf) }, text);
}

function card(thing, title, detail) {
  return Object.assign(link(thing, [title, small(detail)]), { className: "card" });
}

function names(people) {
  const list = h("span", { className: "names" });
  const more = firstFew(list, people, FEW_NAMES, (person) => [link(person), " "]);
  return paragraph(list, more && ["… ", more]);
}

function networkPanel(network) {
  const layers = network.has("layers") && " This holds within each layer.";
  const cost = `The cost is the ${network.has("weight") ? "total weight" : "number"} of the weak ties. `;
  const arbitrary = network.ties.filter((tie) => tie.share > 0 && tie.share < 1).length;
  const others = network.has("share")
    ? `The draws are other labelings of about that cost. They disagree on ${count(arbitrary, "tie")}.`
    : "Other labelings may cost the same, so a single label can be arbitrary.";
  const types =
    "Types have no fixed meaning: one color can stand for different things in different parts of the network.";
  return [
    h("h2", {}, "One rule gives the labels"),
    paragraph(RULE, layers, " So some ties must be weak."),
    DATA.problem === "stc" && byId("rule").content.firstElementChild.cloneNode(true),
    h("h3", {}, "Start here"),
    firstQuestions(network),
    h("h3", {}, "How far to trust them"),
    paragraph(cost, network.proof),
    paragraph(others),
    TYPES.length > 1 && network.typesAreAlike && paragraph(types),
  ];
}

/** Ask about a weak tie that looks strong, a strong one, and the person with most strong ties. */
function firstQuestions({ people, ties }) {
  const strongTies = (person) => [...person.ties.values()].filter(isStrong);
  const center = best(people, (person) => strongTies(person).length);
  const strong = strongTies(center);
  const why = (candidates, verdict) => {
    const firm = candidates.filter((tie) => !tie.known && !(firmness(tie) < FIRM));
    const sample = firm.filter(
      (tie, k) => tie.weight || k % Math.ceil(firm.length / MOST_COMPARED) === 0,
    );
    const tie = best(sample, (one) => one.weight ?? commonNeighbors(one));
    return tie && card(tie, `Why is ${nameOf(tie)} ${verdict}?`, factsOf(tie).join(" · "));
  };
  const most = `${count(strong.length, "strong tie")}, and nobody has more`;
  return [
    why(ties.filter(isWeak), "weak"),
    why(strong, "strong"),
    strong.length > 0 && card(center, `Who is in the circles of ${center.name}?`, most),
  ];
}

/** Those whose id or attributes contain some text. An exact id comes first. */
function search(network, text) {
  const plain = (some) => some.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(text);
  const rank = ({ name }) =>
    [name === text, plain(name) === wanted, plain(name).includes(wanted), true].indexOf(true);
  const found = network.people.filter(({ name, values }) =>
    [name, ...values].some((own) => plain(own).includes(wanted)),
  );
  return found.sort((one, other) => rank(one) - rank(other));
}

function searchPanel(people) {
  const list = h("div");
  const more = firstFew(list, people, FEW_NAMES, (person) =>
    card(person, person.name, factsOf(person).join(" · ")),
  );
  return [
    h(
      "h2",
      {},
      people.length ? `${count(people.length, "person", "people")} found` : "Nobody found",
    ),
    list,
    more,
  ];
}

function circleNote(network) {
  const rule = network.has("layers")
    ? "Any two in a circle are tied in each layer that ties both to its person."
    : "Everyone in a circle knows everyone else in it.";
  return DATA.problem === "stc" && note(strokeSample(CLOSING, 1), rule);
}

function circleSection(person, type, title) {
  const members = circleOf(person, type);
  const heading = h(
    "h3",
    {},
    labelSample(type),
    title,
    " ",
    small(count(members.length, "person", "people")),
  );
  return members.length > 0 && h("section", {}, heading, names(members));
}

function personPanel(network, person) {
  const tiesWith = (label) =>
    circleOf(person, label)
      .map((other) => person.ties.get(other))
      .sort(heaviestFirst);
  const ties = [...TYPES, WEAK].flatMap(tiesWith);
  const columns = [
    { title: "Tie to", cell: (tie) => link(tie, otherEnd(tie, person).name) },
    {
      title: "Label",
      cell: (tie) =>
        h("span", { className: "label" }, labelSample(tie.label), labelName(tie.label)),
    },
    network.has("layers") && { title: "Layers", cell: (tie) => tie.layers.join(", ") },
    network.has("weight") && { title: "Weight", isNumber: true, cell: (tie) => number(tie.weight) },
    !network.has("layers") && {
      title: "In common",
      isNumber: true,
      cell: (tie) => number(commonNeighbors(tie)),
    },
    network.has("share") && {
      title: "Strong in",
      isNumber: true,
      cell: (tie) => percent(tie.share),
    },
  ];
  const circles = TYPES.map((type) =>
    circleSection(person, type, TYPES.length > 1 ? `Circle of ${labelName(type)}` : "Circle"),
  );
  return [
    h("h2", {}, person.name),
    note(factsOf(person).join(" · ")),
    circles.some(Boolean) && [circles, circleNote(network)],
    ties.length > 0 && [
      h("h3", {}, "Ties ", small("Choose one to see why it has its label.")),
      table(ties, FEW_TIES, columns),
    ],
  ];
}

function tiePanel(network, tie) {
  const [one, other] = tie.ends.map((person) => link(person));
  const [verdict, opposite] = isWeak(tie) ? ["weak", "strong"] : ["strong", "weak"];
  const doubt = `${firmness(tie) < 0.5 ? "Most" : "Some"} draws make it ${opposite}. The reasons below hold only for this labeling.`;
  return [
    h("h2", {}, one, " – ", other, ` is ${verdict}`),
    note(factsOf(tie).join(" · ")),
    firmness(tie) < 1 && paragraph(h("b", {}, "This label is arbitrary. "), doubt),
    isWeak(tie) ? whyWeak(network, tie) : whyStrong(network, tie),
  ];
}

function whyStrong(network, tie) {
  const name = labelName(tie.label);
  return [
    paragraph(
      name !== "strong" && ["Its label is ", h("b", {}, name), ". "],
      tie.known ? "That label is known. " : "",
      "It fits into a circle at both ends, so no rival is in its way.",
    ),
    tie.ends.map((person) => circleSection(person, tie.label, `Circle of ${person.name}`)),
    circleNote(network),
  ];
}

function whyWeak(network, tie) {
  if (tie.known) return paragraph("It is known to be weak.");
  if (tie.weight === 0) return paragraph("It weighs 0, so it is weak.");
  const [one, other] = tie.ends.map((person) => person.name);
  const rival = DATA.problem === "stc" ? " to someone whom the other does not know" : "";
  const where = network.has("layers") ? ", in a layer that holds both ties" : "";
  return [
    paragraph(
      `It cannot ${TYPES.length > 1 ? "share a type with" : "be strong beside"} a rival: a strong tie of ${one} or ${other}${rival}${where}.`,
    ),
    obstaclesOf(tie).map((obstacle) => obstacleSection(network, obstacle)),
  ];
}

function obstacleSection(network, { type, isAllowed, wedges }) {
  const name = labelName(type) === "strong" ? "It" : labelName(type).replace(/^type/, "Type");
  const section = (verdict, ...rest) =>
    h("section", {}, h("h3", {}, labelSample(type), `${name} `, verdict), rest);
  if (!isAllowed) return section("is not allowed for this tie");
  if (!wedges.length) return section("is not blocked");
  const total = (value) => wedges.reduce((sum, { rival }) => sum + (value(rival) ?? 0), 0);
  const weight = network.has("weight") ? `weight ${number(total((rival) => rival.weight))}` : "";
  const known = total((rival) => rival.known) ? `${total((rival) => rival.known)} known` : "";
  const glow = (wedge) => [
    ...[wedge.rival.ends, wedge.missing].filter(Boolean).map((ends) => stroke(ends, GLOW, 9, 0.5)),
    ...wedgeStrokes(wedge),
  ];
  const columns = [
    {
      title: "Rival",
      cell: (wedge) => link(wedge.rival, pairName([wedge.center, wedge.other]), () => glow(wedge)),
    },
    DATA.problem === "stc" && {
      title: [strokeSample(MISSING, 2), "Missing tie"],
      cell: ({ missing }) => pairName(missing),
    },
    network.has("layers") && { title: "In layer", cell: ({ layers }) => layers.join(", ") },
    network.has("weight") && {
      title: "Weight",
      isNumber: true,
      cell: ({ rival }) => number(rival.weight),
    },
  ];
  return section(
    [
      `is blocked by ${count(wedges.length, "rival")} `,
      small(joined([weight, known].filter(Boolean), ", ")),
    ],
    table(wedges, FEW_RIVALS, columns),
  );
}
