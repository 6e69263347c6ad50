// The state of the page, and what each control does to it.

const STEP = 80; // Pixels by which an arrow key moves the view.
const FEW_PEOPLE = 100; // Among more, a person's circles are hard to make out where they lie.
const ZOOM = 1.5;
const MOVES = {
  ArrowLeft: [-STEP, 0, 1],
  ArrowRight: [STEP, 0, 1],
  ArrowUp: [0, STEP, 1],
  ArrowDown: [0, -STEP, 1],
  "+": [0, 0, ZOOM],
  "=": [0, 0, ZOOM],
  "-": [0, 0, 1 / ZOOM],
};

const picture = await Picture.open(byId("picture"));
const hiddenLabels = new Set();
let network;
let overview; // The scene and the words for the whole network are kept, as they take the longest.
let welcome;
let trail = []; // The people and ties that were chosen, the present one last.

/** Which ties to draw, whether arbitrary ones fade, and whether neighbors are sorted by circle. */
function settings() {
  const [least, most] = ["least", "most"].map((id) => byId(id).value / 100);
  const passes = (tie) => !hiddenLabels.has(tie.label) && !(tie.share < least || tie.share > most);
  return {
    passes,
    fades: network.has("share") && byId("fade").checked,
    sorts: byId("sort").checked,
  };
}

function draw({ focus }) {
  const chosen = trail.at(-1);
  const sceneOf = chosen && (isTie(chosen) ? tieScene : personScene);
  overview ??= networkScene(network, settings());
  picture.show(chosen ? sceneOf(network, settings(), chosen) : overview, { focus });
  byId("sorting").hidden = sceneOf !== personScene;
  byId("shown").textContent = count(overview.ties.length, "tie");
}

function say(...content) {
  byId("panel").replaceChildren(h("div", {}, content));
  byId("panel").scrollTop = 0;
}

function describe() {
  const [chosen, earlier] = [trail.at(-1), trail.at(-2)];
  if (!chosen) {
    byId("hint").textContent =
      "Click a person to see their circles, or a tie to see why it has its label.";
    return say(welcome);
  }
  const back = (text, steps) => h("button", { onclick: () => follow(steps) }, text);
  const nav = h(
    "nav",
    {},
    earlier && back(`← ${nameOf(earlier)}`, trail.slice(0, -1)),
    back(earlier ? "Whole network" : "← Whole network", []),
  );
  byId("hint").textContent = "Click the background, or press Escape, for the whole network.";
  say(nav, (isTie(chosen) ? tiePanel : personPanel)(network, chosen));
}

function follow(steps) {
  const hadFocus = byId("panel").contains(document.activeElement);
  trail = steps;
  byId("search").value = "";
  byId("tip").hidden = true;
  draw({ focus: true });
  describe();
  if (hadFocus) byId("panel").focus({ preventScroll: true });
  if (byId("picture").getBoundingClientRect().top < 0) scrollTo(0, 0);
}

function choose(thing) {
  if (thing !== trail.at(-1)) follow(thing ? [...trail, thing] : []);
  else describe();
}

function openGroup(position) {
  network = openNetwork(DATA.networks[position]);
  const people = count(network.people.length, "person", "people");
  byId("figures").textContent = [people, count(network.ties.length, "tie"), network.cost].join(
    " · ",
  );
  byId("keys").replaceChildren(...legend(network, hiddenLabels));
  byId("draws").hidden = !network.has("share");
  byId("sort").checked = network.people.length > FEW_PEOPLE;
  overview = undefined;
  welcome = networkPanel(network);
  follow([]);
}

/** Light up what is under the pointer, and say what it is on the side that has more room. */
function point(thing, { sx, sy } = {}) {
  const [tip, { clientWidth, clientHeight, classList }] = [byId("tip"), byId("picture")];
  picture.glow(thing ? glowOf(thing, settings()) : []);
  classList.toggle("pointing", Boolean(thing));
  tip.hidden = !thing;
  if (!thing) return;
  const title = isTie(thing) ? `${nameOf(thing)}: ${labelName(thing.label)}` : thing.name;
  tip.textContent = [title, ...factsOf(thing)].join("\n");
  tip.style.left = `${sx < clientWidth / 2 ? sx + 14 : sx - 14 - tip.offsetWidth}px`;
  tip.style.top = `${sy < clientHeight / 2 ? sy + 14 : sy - 14 - tip.offsetHeight}px`;
}

picture.plot.on_event("tap", (place) => choose(picture.thingAt(place)));
picture.plot.on_event("mousemove", (place) => point(picture.thingAt(place), place));
for (const event of ["mouseleave", "panstart", "wheel"])
  picture.plot.on_event(event, () => point());

byId("closer").onclick = () => picture.move(...MOVES["+"]);
byId("farther").onclick = () => picture.move(...MOVES["-"]);
byId("fit").onclick = () => picture.fit();
byId("picture").onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "0") picture.fit();
  if (!(event.key in MOVES)) return;
  event.preventDefault();
  picture.move(...MOVES[event.key]);
};
document.onkeydown = ({ key }) => {
  if (key === "Escape") follow([]);
};

byId("search").oninput = ({ target }) => {
  const text = target.value.trim();
  if (text) say(searchPanel(search(network, text)));
  else describe();
};
byId("search").onkeydown = (event) => {
  const first = event.target.value.trim() && byId("panel").querySelector(".card");
  if (!first || !["Enter", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  first.focus({ preventScroll: true });
  if (event.key === "Enter") first.click();
};

byId("sort").onchange = () => draw({ focus: true });
byId("legend").onchange = () => {
  overview = undefined;
  draw({ focus: picture.scene.people !== network.people });
};
for (const id of ["least", "most"])
  byId(id).oninput = () => (byId(`${id}-text`).value = `${byId(id).value}%`);
byId("groups").hidden = !DATA.by;
byId("by").textContent = DATA.by;
byId("group").append(...DATA.networks.map(({ key }) => h("option", {}, key)));
byId("group").onchange = ({ target }) => openGroup(target.selectedIndex);

openGroup(0);
new ResizeObserver(() => picture.fit(picture.scene.focus)).observe(byId("picture"));
