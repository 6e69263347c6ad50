"""Instances for tests of the solver's parts, each with a brute-force judge of the same problem."""

import numpy as np
import pandas as pd
from oracle import Problem

import stc_toolkit as stc
from stc_toolkit.solver.instance import Instance, every_type
from stc_toolkit.solver.network import Network


def instance_of(table, types, problem="stc"):
    """Tie k is row k. The table has no repeated ties."""
    ends = pd.factorize(table[["source", "target"]].to_numpy().ravel())[0]
    weight = table["weight"].to_numpy(float) if "weight" in table else np.ones(len(table))
    lists = table["allowed"] if "allowed" in table else [None] * len(table)
    bits = [every_type(types) if own is None else sum(1 << t - 1 for t in own) for own in lists]
    network = Network(ends.max() + 1, ends)
    return Instance(network, types, weight, np.array(bits, np.uint64), problem)


def bundled(name, types):
    return instance_of(stc.datasets.load(name)[["source", "target"]], types)


def without_repeats(table):
    pairs = np.sort(table[["source", "target"]].to_numpy(), axis=1)
    return table[~pd.DataFrame(pairs).duplicated().to_numpy()].reset_index(drop=True)


def judged_cost(table, types, labels, problem="stc"):
    """The cost of labels that brute force finds valid."""
    return Problem(table, types, problem).cost_of(table.assign(tie_type=labels), maximal=False)
