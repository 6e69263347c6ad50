import pandas as pd
import pytest

import stc_toolkit as stc


def path(labels, **columns):
    ends = {"source": ["a", "b", "c", "b"], "target": ["b", "c", "d", "a"]}
    return pd.DataFrame({**ends, "tie_type": pd.array(labels, "Int8"), **columns})


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (path([1, 1, 0, 1]), "rivals share"),
        (path([1, 2, 1, 0]), "different labels"),
        (path([1, None, 1, 1]), "no label"),
        (path([1, 3, 1, 1]), "no such type"),
        (path([1, 0, 1, 1], strong=True), "disagree"),
        (path([1, 2, 1, 1], allowed=["1", "1", None, None]), "list"),
    ],
)
def test_each_kind_of_fault_is_found(table, fault):
    verdict = stc.verify(table, 2, allowed="allowed" if "allowed" in table else None)
    assert not verdict
    assert len(verdict.violations) == 1
    assert fault in verdict.violations["fault"][0]
    assert fault in repr(verdict)


def test_a_triangle_is_valid_in_stc_but_not_in_ecs():
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "tie_type": 1})
    assert stc.verify(table, 1).valid
    assert not stc.verify(table, 1, problem="ecs").valid


@pytest.mark.parametrize(
    ("rows", "flaw"),
    [
        ([(0, 3, 1, 1.0), (0, 3, 2, 1.0)], "know each other"),
        ([(0, 4, 1, 1.0)], "not in the network"),
        ([(0, 3, 99, 1.0)], "not in the network"),
        ([(0, 3, 1, 1.0), (0, 3, 4, 0.5)], "one price"),
        ([(0, 3, 1, -1.0)], "0 or more"),
    ],
)
def test_a_false_certificate_is_refused(rows, flaw):
    labeled = stc.label_ties(pd.DataFrame({"source": [1, 2, 3, 3], "target": [2, 3, 1, 4]}))
    stars = pd.DataFrame(rows, columns=["star", "center", "leaf", "price"])
    verdict = stc.verify(labeled, 1, certificate=stars)
    assert (verdict.valid, verdict.lower_bound) == (False, None)
    assert flaw in repr(verdict)


def test_repeating_a_row_does_not_raise_a_certificate(karate):
    result = stc.solve(karate)
    stars = result.certificate()
    once, twice = (stc.verify(result.edges, 1, certificate=pd.concat([stars] * k)) for k in (1, 2))
    assert 52.9 < once.lower_bound == twice.lower_bound <= 53


@pytest.mark.parametrize(("name", "types"), [("jazz", 1), ("ca-GrQc", 1), ("ca-GrQc", 3)])
def test_real_networks_come_near_their_reference(real_data, name, types):
    best = pd.read_csv(real_data / "reference.csv").set_index(["network", "types"]).loc[name, types]
    result = stc.solve(real_data / "benchmark" / f"{name}.parquet", types)
    verdict = stc.verify(result.edges, types, certificate=result.certificate())
    assert best.best_bound <= verdict.cost <= best.best_cost * (1.003 if types == 1 else 1.015)
    assert 0.99 * best.best_bound <= verdict.lower_bound <= best.best_cost + 1e-6
    assert (name, types) != ("ca-GrQc", 1) or verdict.lower_bound > 6381.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weight", [1, 0.001, 1e300])
def test_prices_whose_sum_overflows_prove_nothing(karate, weight):
    result = stc.solve(karate.assign(w=weight), weight="w")
    stars = result.certificate().assign(price=1e308)
    assert not stc.verify(result.edges, 1, weight="w", certificate=stars).lower_bound
