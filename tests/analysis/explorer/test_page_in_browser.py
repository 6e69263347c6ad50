"""Use the explorer as a reader does, in headless Chromium."""

import io
import os
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from browser import CHROMIUM, chromium, wait_for_paint
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import stc_toolkit as stc
from stc_toolkit.analysis.figures.palette import COLORS, WEAK_COLOR

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        CHROMIUM is None and os.environ.get("CI") != "true", reason="chromium is not on the PATH"
    ),
]

# A triangle with a tail. The one best labeling makes cy – di weak.
KITE = pd.DataFrame({"source": ["ann", "bo", "ann", "cy"], "target": ["bo", "cy", "cy", "di"]})
PLACES = {"ann": (0, 0), "bo": (0, 2), "cy": (2, 1), "di": (4, 1)}
INK = "#1f2429"  # Of a missing tie.

# Choose each tie through the search and a person's table, and read the panel.
READ_TIES = """(pairs) => pairs.map(([one, other]) => {
    const all = (selector, within = document) => [...within.querySelectorAll(selector)];
    const texts = (selector, within) => all(selector, within).map((own) => own.textContent);
    const showAll = () => all(".more").forEach((button) => button.click());
    Object.assign(search, { value: one }).dispatchEvent(new Event("input"));
    all(".card")[0].click();
    showAll();
    all("tbody button").find((button) => button.textContent === other).click();
    showAll();
    const sections = all("section").map((section) => ({
        heading: texts("h3", section)[0],
        members: texts("p button", section),
        rows: all("tbody tr", section).map((row) => texts("td", row)),
    }));
    return { title: texts("h2")[0], text: panel.textContent, sections };
})"""


@pytest.fixture(scope="module")
def tab():
    """One tab for all tests, which then compiles Bokeh's script once. Its faults are noted."""
    with chromium() as browser:
        page, faults, requests = browser.new_page(), [], []
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: requests.append(sent.url))
        yield page, faults, requests


@pytest.fixture
def visit(tab, tmp_path):
    """Open a page. The test fails if it logs an error, or asks for anything but itself."""
    (page, faults, requests), file = tab, tmp_path / "page.html"
    faults.clear()
    requests.clear()

    def open_page(html, width=1100):
        file.write_text(html, "utf-8")
        page.set_viewport_size({"width": width, "height": 760})
        page.goto(file.as_uri())
        wait_for_paint(page.frames[-1])
        return page

    yield open_page
    assert faults == [] and requests == [file.as_uri()]


def drawn(page, source):
    """Return the rows that one of the plot's glyphs draws."""
    wait_for_paint(page)
    columns = """(name) => Object.entries(Bokeh.documents[0].get_model_by_name(name).data)
        .filter(([column]) => !["xs", "ys"].includes(column))"""
    return pd.DataFrame(dict(page.evaluate(columns, source)))


def colors_of_ties(page):
    return Counter(drawn(page, "strokes")["color"])


def spot(page, *people):
    """Return the middle of some people on the screen. Each stands just below their name."""
    wait_for_paint(page)
    places = page.evaluate(
        """Object.fromEntries([...names.children].map((name) => {
            const { left, right, bottom } = name.getBoundingClientRect();
            return [name.textContent, [(left + right) / 2, bottom + 6]];
        }))"""
    )
    return np.mean([places[person] for person in people], axis=0)


def click(page, place):
    page.wait_for_timeout(350)  # Bokeh takes two clicks within 300 ms for a double click.
    page.mouse.click(*place)


def rows_of(page):
    rows = page.locator("tbody tr").all_inner_texts()
    return [row.split("\t") for row in rows]


def test_the_first_view_has_the_network_a_legend_the_cost_and_questions(visit, lesmis):
    result = stc.solve(lesmis, 2, effort=0.02)
    sizes = result.ties()["tie_type"].value_counts()
    page = visit(result.explore(color="weak_ties", size="degree").html)

    assert f"77 people · 254 ties · cost {result.cost}," in page.inner_text("#figures")
    assert page.inner_text("#hint").startswith("Click a person")
    labels = page.locator("#keys label").all_text_contents()
    assert labels == [f"type 1 {sizes[1]}", f"type 2 {sizes[2]}", f"weak {sizes[0]}"]
    assert page.locator("#keys b").all_inner_texts() == ["Ties", "weak_ties", "degree"]
    people = drawn(page, "cast")
    assert people["color"].nunique() == result.people()["weak_ties"].nunique()
    assert len(people) == 77 and people["size"].is_monotonic_decreasing
    assert people["size"].max() > 3 * people["size"].min()

    def pixels_of(color):
        wait_for_paint(page)
        image = imread(io.BytesIO(page.locator("#picture").screenshot()))[..., :3]
        return (np.abs(image - to_rgb(color)).max(axis=2) < 0.15).sum()

    assert colors_of_ties(page) == {WEAK_COLOR: sizes[0], COLORS[0]: sizes[1], COLORS[1]: sizes[2]}
    assert pixels_of(COLORS[1]) > 500
    page.get_by_label("type 2").uncheck()
    page.get_by_label(f"weak {sizes[0]}").uncheck()
    assert colors_of_ties(page) == {COLORS[0]: sizes[1]} and pixels_of(COLORS[1]) == 0
    page.get_by_label("type 2").check()
    assert colors_of_ties(page) == {COLORS[0]: sizes[1], COLORS[1]: sizes[2]}

    page.locator(".card").first.click()
    assert page.inner_text("h2").endswith("is weak")


def test_the_mouse_points_chooses_pans_and_zooms(visit):
    page = visit(stc.solve(KITE).explore(layout=PLACES).html)

    page.mouse.move(*spot(page, "cy"))
    assert page.inner_text("#tip") == "cy\n3 ties: 2 strong, 1 weak"
    page.mouse.click(*spot(page, "cy"))
    assert page.inner_text("h2") == "cy"
    assert page.locator("section button").all_inner_texts() == ["ann", "bo"]
    assert rows_of(page) == [["ann", "strong", "1"], ["bo", "strong", "1"], ["di", "weak", "0"]]

    click(page, spot(page, "cy", "di"))
    assert page.inner_text("h2") in ("cy – di is weak", "di – cy is weak")
    assert rows_of(page) == [["cy – ann", "di – ann"], ["cy – bo", "di – bo"]]
    assert colors_of_ties(page).items() >= {COLORS[0]: 2, INK: 1}.items()

    click(page, spot(page, "ann", "di") + np.array([60, 60]))
    assert page.inner_text("h2") == "One rule gives the labels"

    before = spot(page, "cy")
    page.mouse.move(300, 300)
    page.mouse.down()
    page.mouse.move(340, 270, steps=2)
    page.mouse.up()
    assert spot(page, "cy") - before == pytest.approx([40, -30], abs=2)

    apart = np.linalg.norm(spot(page, "cy") - spot(page, "ann"))
    page.mouse.wheel(0, 200)
    page.evaluate("new Promise(requestAnimationFrame)")
    assert np.linalg.norm(spot(page, "cy") - spot(page, "ann")) < 0.9 * apart


def test_the_keyboard_is_enough_in_a_narrow_window(visit, lesmis):
    result = stc.solve(lesmis, 3, effort=0.02)
    page = visit(result.explore().html, width=360)

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    before = spot(page, "Valjean")
    press("Tab", "Tab", "ArrowRight")
    assert spot(page, "Valjean") - before == pytest.approx([-80, 0], abs=1)
    press("+", "0")
    assert spot(page, "Valjean") == pytest.approx(before, abs=1)

    press("Shift+Tab", *"valj", "Enter")
    circles = result.circles().query("person == 'Valjean'").groupby("tie_type")["member"]
    sections = page.locator("section").all()
    shown = [section.locator("button").all_inner_texts() for section in sections]
    assert shown == circles.agg(list).tolist() and len(rows_of(page)) == 36
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    press(*["Tab"] * (2 + sum(map(len, shown))), "Enter")
    assert "Valjean" in page.inner_text("h2") and page.inner_text("h2").endswith("is strong")
    press("Tab", "Enter")
    assert page.inner_text("h2") == "Valjean"

    page.get_by_label("sort by circle").check()
    disks, people = drawn(page, "disks"), drawn(page, "cast")
    inside = [
        np.hypot(people.x - d.x, people.y - d.y).lt(d.radius).sum() for d in disks.itertuples()
    ]
    assert inside == [len(circle) for circle in shown]

    press("Escape")
    assert page.inner_text("h2") == "One rule gives the labels"


def random_ties():
    chance = np.random.default_rng(3)
    pairs = [pair for pair in combinations(range(11), 2) if chance.random() < 0.55]
    ties = pd.DataFrame(pairs, columns=["source", "target"])
    return ties.assign(
        calls=chance.choice([0, 0.5, 2, 7], len(ties), p=[0.1, 0.3, 0.3, 0.3]),
        kind=chance.choice(["lunch", "work", "lunch;work", "gym;work"], len(ties)),
        may=chance.choice(["kin", "job", "kin;job"], len(ties)),
        said=chance.choice([None, "kin", "job", "weak"], len(ties), p=[0.7, 0.1, 0.1, 0.1]),
    )


NAMED = {"types": ["kin", "job"], "allowed": "may", "known": "said", "weight": "calls"}


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.parametrize(
    ("options", "roles"),
    [
        ({"types": 1}, set()),
        ({"types": 2, "problem": "ecs", "layer": "kind"}, set()),
        ({**NAMED, "layer": "kind"}, {"not allowed", "known weak", "weight 0"}),
    ],
    ids=["plain", "ecs", "named types in layers"],
)
def test_the_page_agrees_with_explain_on_every_tie(visit, options, roles):
    result = stc.solve(random_ties(), **options)
    ties, seen = result.ties(), set()
    page = visit(result.explore().html)

    panels = page.evaluate(READ_TIES, ties[["source", "target"]].astype(str).to_numpy().tolist())

    for tie, panel in zip(ties.itertuples(), panels, strict=True):
        explanation = result.explain(tie.source, tie.target)
        seen |= set(explanation.table["role"])
        assert panel["title"].endswith("is strong" if tie.strong else "is weak")
        for words in "That label is known", "known to be weak", "weighs 0,":
            assert (words in panel["text"]) == (words in explanation.text)
        (check_circles if tie.strong else check_rivals)(panel, explanation.table, options)
    assert seen == {"rival", "clique", *roles}


def check_circles(panel, table, options):
    shown = {own["heading"].split()[2]: sorted(own["members"]) for own in panel["sections"]}
    assert shown == {
        str(one): sorted(map(str, own["other"])) for one, own in table.groupby("person")
    }
    if options["types"] != 1:
        assert f"{table['tie_type'].iloc[0]}. " in panel["text"]


def check_rivals(panel, table, options):
    by_type = table[table["role"].isin(["rival", "not allowed"])].groupby("tie_type", sort=False)
    for section, (name, own) in zip(panel["sections"], by_type, strict=True):
        rivals = own[own["role"] == "rival"]
        verdict = f"is blocked by {len(rivals)} rival" if len(rivals) else "is not allowed"
        assert f"{'It' if options['types'] == 1 else name} {verdict}" in section["heading"]
        assert sorted(section["rows"]) == sorted(cells(r, options) for r in rivals.itertuples())


def cells(rival, options):
    row = [f"{rival.person} – {rival.other}"]
    if options.get("problem") != "ecs":
        row.append(f"{rival.missing_source} – {rival.missing_target}")
    if "layer" in options:
        row += [rival.layer.replace(";", ", "), f"{rival.weight:g}"]
    return row


def test_each_group_has_its_ties_and_draws_fade_and_filter_them(visit, karate):
    both = pd.concat([KITE.assign(club="kite"), karate.astype(str).assign(club="karate")])
    result = stc.solve(both, by="club")
    draws = result.draws(20)
    shares = draws.ties.query("club == 'karate'")["strong_share"]
    page = visit(result.explore(draws=draws).html)

    page.get_by_label("club").select_option("kite")
    assert page.inner_text("#figures") == "4 people · 4 ties · cost 1, optimal"
    assert colors_of_ties(page) == {COLORS[0]: 3, WEAK_COLOR: 1}
    page.get_by_label("club").select_option("karate")
    assert page.inner_text("#figures") == "34 people · 78 ties · cost 53, optimal"

    faded = drawn(page, "strokes")["alpha"]
    page.get_by_label("fade arbitrary labels").uncheck()
    is_fainter = faded < drawn(page, "strokes")["alpha"]
    assert is_fainter.sum() == shares.between(0, 1, inclusive="neither").sum() > 0

    ties = result.ties().merge(draws.ties[["club", "source", "target", "strong_share"]])
    ties = ties.query("club == 'karate' and not strong").sort_values("strong_share")
    pairs = ties[["source", "target"]].iloc[[0, -1]].to_numpy().tolist()
    panels = page.evaluate(READ_TIES, pairs)
    assert ["label is arbitrary" in panel["text"] for panel in panels] == [False, True]

    page.keyboard.press("Escape")
    page.fill("#least", "30")
    page.fill("#most", "95")
    assert len(drawn(page, "strokes")) == shares.between(0.3, 0.95).sum() > 0


def test_markup_stays_text_also_in_a_notebook(visit):
    odd = ["</script><b>", '"><img src=x>', "<!--<script>", "$script &amp; Zoë"]
    ties = KITE.replace(dict(zip(PLACES, odd, strict=True)))
    ties = ties.assign(**{"<i>by": "<i>key", "kind": "<i>layer", "said": ["<i>type", *[None] * 3]})
    people = pd.DataFrame({"id": odd, "<i>name": ["</script><i>value", *"xyz"]})
    result = stc.solve(ties, ["<i>type"], known="said", layer="kind", by="<i>by", people=people)
    page = visit("<h1>Notebook</h1>" + result.explore(color="<i>name")._repr_html_())
    frame = page.frames[-1]

    assert sorted(frame.locator("#names span").all_inner_texts()) == sorted(odd)
    frame.fill("#search", "<i>VALUE")
    frame.click(".card")
    assert frame.inner_text("h2") == odd[0]
    frame.locator("tbody button").first.click()
    for text in "<i>by", "<i>key", "<i>layer", "<i>type", "<i>name", "</script><i>value":
        assert text in frame.inner_text("body")
    assert frame.locator("i, img, h2 b, #names b").count() == 0
    assert page.inner_text("body") == "Notebook"
