"""Draw the pictures of the guides again: python docs/images/draw.py"""

from pathlib import Path

from matplotlib import pyplot

import stc_toolkit as stc


def save(ax, name, dpi):
    ax.figure.savefig(Path(__file__).with_name(name), dpi=dpi, bbox_inches="tight")


novel = stc.solve(stc.datasets.load("lesmis"), types=3, weight="weight")
save(novel.explain("Valjean", "Myriel").plot(), "wedges.png", dpi=80)

games = stc.solve(stc.datasets.load("football"), people=stc.datasets.people("football"))
save(games.plot(color="conference"), "football.png", dpi=80)

dolphins = stc.solve(stc.datasets.load("dolphins"))
save(dolphins.plot(draws=dolphins.draws()), "firm.png", dpi=80)

stc.sweep(stc.datasets.load("lesmis"), plot=True)
save(pyplot.gca(), "sweep.png", dpi=90)
