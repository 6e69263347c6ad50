"""Networks in which a symmetry exchanges some ties, and a check that those fare alike."""

import numpy as np
import pandas as pd

# Each shape's ties: those that a symmetry exchanges, and the others.
SHAPES = {
    "star": ("ha hb hc hd", ""),
    "cycle": ("ab bc cd de ea", ""),
    "twins": ("ax bx ay by", "ab"),
    "bow tie": ("ha hb hc hd", "ab cd"),
}
SEEDS, COPIES = 2, 200


def copies_of(shape):
    """Return a network of many copies of a shape, whose ids are in the same order in each."""
    alike, others = (pairs.split() for pairs in SHAPES[shape])
    rows = [
        (f"{copy}{pair[0]}", f"{copy}{pair[1]}", copy, pair if pair in alike else None)
        for copy in range(COPIES)
        for pair in alike + others
    ]
    edges = pd.DataFrame(rows, columns=["source", "target", "copy", "place"])
    is_alike = edges["place"].notna()
    return edges.assign(
        hours=np.where(is_alike, 1.5, 4),
        said=np.where(is_alike, "strong", None),
        kind=np.where(is_alike, "work;lunch", "work"),
    )


def assert_even(edges, strong_in_each_run):
    """Each share comes from 400 draws, so its standard error is at most 0.025."""
    strong = pd.Series(np.mean(strong_in_each_run, axis=0, dtype=float))
    shares = strong.groupby(edges["place"]).mean()
    assert 0.1 < shares.mean() < 0.9
    assert (shares - shares.mean()).abs().max() < 0.1, shares.to_dict()


def assert_even_on_stars(strong):
    """`strong(edges, **options)` flags the rows that some way of labeling chooses."""
    edges = copies_of("star")
    assert_even(edges, [strong(edges, seed=seed, effort=0.01, workers=1) for seed in range(SEEDS)])
