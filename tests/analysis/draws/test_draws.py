"""Draws: each is valid and as good as the result, and together they cover the best labelings."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from oracle import Problem, columns_of, random_table
from scipy.stats import chisquare

import stc_toolkit as stc
from stc_toolkit.analysis.draws import ensemble
from stc_toolkit.cli import main
from stc_toolkit.runtime.clock import Cancelled, Clock
from stc_toolkit.solver.chance import random_state
from stc_toolkit.solver.draws import fresh_starts
from stc_toolkit.solver.draws.tempering import Chains
from stc_toolkit.solver.plan import Solution

pytestmark = pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")


@pytest.fixture(scope="module")
def club():
    result = stc.solve(stc.datasets.load("karate"), people=stc.datasets.people("karate"))
    return result, result.draws(40)


def best_labelings(judge, cost):
    """Each set of strong ties that is valid at one type, and leaves this cost."""
    for flags in product([0, 1], repeat=len(judge.lists)):
        strong = frozenset(tie for tie, flag in zip(judge.lists, flags, strict=True) if flag)
        is_valid = not any(judge.rivals[tie] & strong for tie in strong)
        if is_valid and sum(judge.weight[tie] for tie in judge.lists.keys() - strong) == cost:
            yield strong


@pytest.mark.parametrize("weights", [None, "whole", "decimal", "spread", "huge"])
@pytest.mark.parametrize("types", [1, 2, 3])
def test_each_draw_is_valid_and_of_the_best_cost(types, weights):
    rng = random.Random(f"{types} {weights}")
    for lists, problem in (False, "stc"), (True, "stc"), (True, "ecs"):
        table = random_table(rng, types, ties=11, weights=weights, lists=lists)
        judge = Problem(table, types, problem)
        best = pytest.approx(judge.optimum(), rel=1e-14 if weights == "huge" else 1e-9)
        for draw in stc.solve(table, types, problem=problem, **columns_of(table)).draws(3):
            assert judge.cost_of(draw.edges) == best and draw.cost == best


@pytest.mark.parametrize("seed", range(6))
def test_draws_keep_known_labels_layers_and_groups(seed):
    rng = random.Random(seed)
    parts = [random_table(rng, 2, people=6, ties=9).assign(part=part) for part in range(3)]
    table = pd.concat(parts, ignore_index=True)
    table["layer"] = [rng.choice("ab") if part else "a" for part in table["part"]]
    table["known"] = [rng.choice(["weak", "strong", 1, 2, *[None] * 9]) for _ in table.index]
    result = stc.solve(table, 2, by="part", layer="layer", known="known")
    for draw in result.draws(3, seed=seed):
        for part, own in draw.edges.groupby("part"):
            judge, found = layered(own), result.edges.loc[own.index]
            kept = kept_known(found)
            assert kept.keys() <= kept_known(own).keys()
            for tie, types in kept.items():
                judge.lists[tie] &= types
            required = [tie for tie, types in kept.items() if types]
            is_left_out = own["known"].eq("weak") & ~found["strong"]
            for pair in own.loc[is_left_out, ["source", "target"]].to_numpy():
                judge.lists[frozenset(pair)] = set()
            assert judge.cost_of(own) == judge.optimum(required) == draw.groups["cost"][part]


def layered(table):
    """A tie weighs its layers, and two are rivals if they are so within some layer."""
    judge = Problem(table, 2)
    judge.rivals.clear()
    judge.weight.clear()
    for _, rows in table.groupby("layer"):
        within = Problem(rows, 2)
        for tie in within.lists:
            judge.rivals[tie] |= within.rivals[tie]
            judge.weight[tie] += 1
    return judge


def kept_known(labeled):
    """For each tie that has a known strong label and keeps it: the types that are known for it."""
    wanted = {}
    for row in labeled.itertuples():
        if row.known in (1, 2, "strong") and row.strong and row.known in ("strong", row.tie_type):
            types = {1, 2} if row.known == "strong" else {row.known}
            tie = frozenset((row.source, row.target))
            wanted[tie] = wanted.get(tie, types) & types
    return wanted


GRAPHS = {
    "islands": nx.complete_bipartite_graph(3, 3),
    "cliques that share someone": nx.windmill_graph(2, 4),
    "a path with a triangle": nx.lollipop_graph(3, 7),
    "weights": nx.path_graph(8),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
def test_at_one_type_all_best_labelings_come_about_equally_often(name):
    table = nx.to_pandas_edgelist(GRAPHS[name])
    table["weight"] = [1, 2, 2, 2, 2, 2, 1] if name == "weights" else 1
    result, judge = stc.solve(table, weight="weight"), Problem(table, 1)
    best = list(best_labelings(judge, result.cost))
    ((ties, solution),) = result._labeling
    pairs = np.array([frozenset(pair) for pair in table[["source", "target"]].to_numpy()])

    def by_chains_alone():
        chains = Chains(ties.instance, solution.labels, random_state(0))
        return [chains.advance(100) or chains.labels() for _ in range(300)]

    for draws in result.draws(300)._drawn.labels, by_chains_alone():
        times = Counter(frozenset(pairs[labels[ties.row_tie] != 0]) for labels in draws)
        assert len(best) > 1 and times.keys() == set(best)
        assert chisquare(list(times.values())).pvalue > 0.001


@pytest.mark.parametrize("case", [("karate", 1), ("karate", 2), ("dolphins", 1), ("netscience", 1)])
def test_shares_are_close_to_the_exact_ones(real_data, case):
    exact = pd.read_parquet(real_data / "reference_draws.parquet").groupby(["network", "types"])
    exact = exact.get_group(case).reset_index(drop=True)
    error = (
        stc.solve(exact[["source", "target"]], case[1]).stability() - exact["strong_share"]
    ).abs()
    assert error[exact["strong_share"].between(0, 1, "neither")].mean() <= 0.06
    assert error.max() <= 0.25


def test_a_choice_that_no_chain_can_undo_still_varies_and_the_summary_says_how_roughly():
    draws = stc.solve(nx.windmill_graph(2, 14), effort=0.2).draws()
    shares = draws.ties.query("source == 0 or target == 0")["strong_share"]
    assert shares.between(0.2, 0.8).all()
    assert draws.agreement.is_poor and "agreement is poor" in str(draws)


@pytest.mark.slow
def test_the_tables_count_what_the_draws_hold(club):
    result, draws = club
    strong = draws.apply(lambda draw: draw.ties()["strong"].astype(bool))
    assert draws.ties.iloc[:, :-1].equals(result.ties()) and len(draws) == len(strong) == 40
    assert draws.ties["strong_share"].tolist() == pytest.approx(strong.mean().tolist())
    counts, people = draws.apply(lambda draw: draw.people()["strong_ties"]), draws.people
    assert people["strong_ties"].tolist() == pytest.approx(counts.mean().tolist())
    assert people["weak_share"].tolist() == pytest.approx(
        list(1 - counts.mean() / people["degree"])
    )
    assert people["strong_low"].tolist() == counts.min().tolist()
    assert people["strong_high"].tolist() == np.sort(counts, axis=0)[-2].tolist()
    assert people[["person", "degree", "club"]].equals(
        result.people()[["person", "degree", "club"]]
    )


def test_people_with_no_tie_and_groups_with_none_have_their_rows():
    table = pd.DataFrame({"source": list("aaxq"), "target": list("bcyq"), "day": [1, 1, 2, 3]})
    people = pd.DataFrame({"id": list("abcxyz"), "degree": "BA"})
    result = stc.solve(table, by="day", people=people)
    found = result.draws(20).people.set_index("person")
    assert found.index.tolist() == result.people()["person"].tolist()
    assert found.loc[list("axz"), "strong_ties"].tolist() == [1, 1, 0]
    assert found.loc["b", "strong_low"] == 0 and found.loc["b", "strong_high"] == 1
    assert np.isnan(found.loc["z", "weak_share"]) and found.loc["z", "person_degree"] == "BA"
    assert "0 strong in all" in str(stc.solve(table[3:]).draws(2))


def test_apply_names_its_columns(club):
    def cost(result):
        return result.cost

    draws = club[0].draws(2)
    assert draws.apply(cost).to_dict("list") == {"cost": [53, 53]}
    assert draws.apply(lambda result: (result.cost, "x")).to_numpy().tolist() == [[53, "x"]] * 2
    assert draws[-1].edges.equals(draws[1].edges)
    with pytest.raises(IndexError, match="from 0 to 1"):
        draws[2]


def test_draws_depend_on_the_seed_and_not_on_workers_or_the_order_of_rows(karate):
    def shares(edges, workers, seed=0):
        ties = stc.solve(edges, 2, workers=workers).draws(8, seed=seed).ties
        return ties.set_index(["source", "target"])["strong_share"].sort_index()

    first = shares(karate, 1)
    assert first.equals(shares(karate[::-1], 3)) and not first.equals(shares(karate, 1, seed=1))


def test_draws_go_on_from_a_lower_cost_and_say_so(club):
    poor = stc.Result(replace(club[0]._labeling, solutions=[Solution(np.zeros(78, np.int8), 0.0)]))
    draws = poor.draws(3)
    assert [draw.cost for draw in draws] == [53] * 3
    assert "lower cost" in str(draws) and "53, where the result has 78" in draws.methods()


def test_a_start_that_costs_too_much_leans_on_the_result_and_the_summary_says_so(club, monkeypatch):
    monkeypatch.setattr(fresh_starts, "solve", lambda *_: Solution(np.zeros(78, np.int8), 0.0))
    draws = club[0].draws(3)
    assert [draw.cost for draw in draws] == [53] * 3 and "may vary too little" in str(draws)


def test_draws_that_time_cuts_short_are_valid_and_say_so(lesmis):
    result = stc.solve(lesmis, 2, time_limit=1e-6)
    draws = result.draws(4)
    assert Problem(lesmis[["source", "target"]], 2).cost_of(draws[3].edges) <= result.cost
    assert "time limit" in str(draws) and draws.agreement.is_poor
    with pytest.warns(stc.InputWarning, match="time limit"):
        result.stability()


def test_a_request_to_stop_is_heard_during_a_walk(club, monkeypatch):
    clock = Clock()
    monkeypatch.setattr(ensemble, "watched", lambda work, progress: work(clock))
    monkeypatch.setattr(Chains, "advance", lambda *_: clock.status.cancel.set())
    with pytest.raises(Cancelled):
        club[0].draws()
    assert clock.status.stage == "drawing" and clock.status.done() == 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"n": 0}, "n must be"), ({"seed": -1}, "seed must be"), ({"n": 10**13}, "Take fewer")],
)
def test_bad_arguments_are_refused(club, arguments, message):
    with pytest.raises(stc.InputError, match=message):
        club[0].draws(**arguments)


def test_the_picture_has_each_persons_range(club):
    result, draws = club
    ax = draws.plot()
    names = [int(text.get_text()) for text in ax.get_xticklabels()]
    people = draws.people.set_index("person").loc[names]
    ranges = [segment[:, 1].tolist() for segment in ax.collections[0].get_segments()]
    assert ranges == people[["strong_low", "strong_high"]].to_numpy().tolist()
    own = result.people().set_index("person").loc[names, "strong_ties"]
    assert ax.lines[0].get_ydata().tolist() == own.tolist()
    assert not draws.agreement.is_poor and "<table" in draws._repr_html_()
    pyplot.close("all")


def test_the_command_adds_shares_and_ranges(tmp_path, capsys, karate):
    ties, people = tmp_path / "ties.csv", tmp_path / "people.csv"
    flags = ["--draws", "8", "--seed", "3", "--ties-out", str(ties), "--people-out", str(people)]
    assert main(["label", "karate", *flags]) == 0 and "8 draws" in "".join(capsys.readouterr())
    draws = stc.solve(karate, seed=3).draws(8, seed=3)
    assert pd.read_csv(ties)["strong_share"].equals(draws.ties["strong_share"])
    written = pd.read_csv(people)[["strong_mean", "strong_low", "strong_high"]]
    assert (
        written.to_numpy() == draws.people[["strong_ties", "strong_low", "strong_high"]].to_numpy()
    ).all()
