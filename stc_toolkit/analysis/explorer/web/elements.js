// Small pieces of HTML and of wording. Text enters the page through `h`, and never as markup.

const byId = (id) => document.getElementById(id);

/** Make an element. Its children may be text or nested lists, and false or empty ones are dropped. */
function h(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

const number = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 10 }).format;
const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
const pairName = ([one, other]) => `${one.name} – ${other.name}`;
const joined = (items, separator) => items.map((item, k) => [k > 0 && separator, item]);
const paragraph = (...children) => h("p", {}, children);
const small = (...children) => h("small", {}, children);
const note = (...children) => h("p", { className: "muted" }, children);

/** Only all of the draws are 100%, and only none are 0%. */
const percent = (share) => `${share % 1 ? clamp(Math.round(100 * share), 1, 99) : 100 * share}%`;

function strokeSample({ color, dash }, width = 3) {
  const style = `border-top: ${width}px ${["solid", "dashed"].includes(dash) ? dash : "dotted"} ${color}`;
  return h("span", { className: "stroke", style });
}

const labelSample = (label) => strokeSample(DATA.labels[label], label === WEAK ? 1 : 3);

function markSample({ color, marker, area }) {
  const size = 11 * Math.sqrt(area);
  return h("span", {
    className: `mark ${marker}`,
    style: `background: ${color}; width: ${size}px; height: ${size}px`,
  });
}

/** Put the first few items into `parent`, and return a button that adds the rest. */
function firstFew(parent, items, few, render) {
  const shown = items.length > few + 2 ? few : items.length;
  const add = (some) => parent.append(...h("div", {}, some.map(render)).childNodes);
  add(items.slice(0, shown));
  const onclick = ({ target }) => {
    add(items.slice(shown));
    parent.querySelectorAll("button")[shown].focus();
    target.remove();
  };
  return (
    shown < items.length &&
    h("button", { className: "more", onclick }, `Show all ${number(items.length)}`)
  );
}

/** A column has a `title` and a function that gives each item's `cell`. False ones are dropped. */
function table(items, few, columns) {
  const cells = (tag, content) =>
    columns
      .filter(Boolean)
      .map((column) => h(tag, { className: column.isNumber ? "number" : "" }, content(column)));
  const body = h("tbody");
  const row = (item) =>
    h(
      "tr",
      {},
      cells("td", ({ cell }) => cell(item)),
    );
  const more = firstFew(body, items, few, row);
  return [
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          cells("th", ({ title }) => title),
        ),
      ),
      body,
    ),
    more,
  ];
}

/** A box for each label, which shows or hides its ties, and what the people's marks mean. */
function legend(network, hidden) {
  const sizes = DATA.labels.map(() => 0);
  for (const tie of network.ties) sizes[tie.label] += 1;
  const box = (label) => {
    const onchange = ({ target }) => (target.checked ? hidden.delete(label) : hidden.add(label));
    const input = h("input", { type: "checkbox", checked: !hidden.has(label), onchange });
    return h(
      "label",
      {},
      input,
      labelSample(label),
      DATA.labels[label].name,
      " ",
      small(number(sizes[label])),
    );
  };
  const key = (...children) => h("span", { className: "key" }, children);
  const shades = ({ ends: [low, high], colors }) =>
    key(
      low,
      h("span", { className: "ramp", style: `background: linear-gradient(to right, ${colors})` }),
      high,
    );
  const marks = ({ name, ramp, keys }) =>
    h(
      "div",
      {},
      h("b", {}, name),
      ramp && shades(ramp),
      keys.map((own) => key(markSample(own), own.text)),
    );
  const ties = h("div", {}, h("b", {}, "Ties"), [...TYPES, WEAK].map(box));
  return [ties, ...[DATA.color, DATA.size].filter(Boolean).map(marks)];
}
