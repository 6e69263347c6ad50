"""A prediction of types in words: its summary, and a paragraph for a paper."""

from stc_toolkit.features.prediction.forecast import Forecast
from stc_toolkit.features.prediction.type_model import FOLDS
from stc_toolkit.labeling.report import Report, Text, paragraph
from stc_toolkit.labeling.summary import direction, how_read
from stc_toolkit.tables.record import count, show
from stc_toolkit.version import __version__

FEW_TESTED = 100  # With fewer ties, an accuracy can easily be ten points off.
MANY_UNSEEN = 0.05  # From this share of ties on, the summary tells of types that nobody named.
MOST_NAMED = 8

BASELINES = {
    "vote": "a vote of the known ties at both people",
    "majority": "always guessing the majority type",
}
ONE_TYPE = "The known ties have just one type, so every tie gets it and the accuracy says nothing."
REFERENCE = (
    "McFadden, D. (1974). Conditional logit analysis of qualitative choice behavior. In P. "
    "Zarembka (ed.), Frontiers in Econometrics."
)


def headline(found: Forecast) -> str:
    shares = ", ".join(f"{method} {share:.1%}" for method, share in found.accuracy.items())
    return f"{count(found.ties, 'tie')}, {count(len(found.types), 'type')}, accuracy of {shares}"


def defeat(found: Forecast) -> str:
    return f"{_loss(found)} Treat the predicted types with care, or find out more ties' types."


def report(found: Forecast) -> Report:
    tested = found.model.tested
    facts = {
        "Input": how_read(found.rows.table),
        "Known": f"{found.known_ties:,} of {count(found.ties, 'tie')}, in {show(found.known)}.",
        "Types": f"{_types(found)}.",
        "Accuracy": f"{_accuracy(found)}, on {count(tested, 'known tie')} hidden in turn.",
    }
    notes = [defeat(found)] if found.better_baselines else []
    if len(found.types) == 1:
        notes.append(ONE_TYPE)
    elif found.accuracy["model"] == max(found.accuracy[name] for name in BASELINES):
        notes.append("The model does no better than a baseline.")
    if found.unseen_share >= MANY_UNSEEN:
        notes.append(
            f"Judged by the types that are known only once, about {found.unseen_share:.0%} of the "
            f"ties have yet another type. The probabilities are for a tie that has a known one."
        )
    if tested < FEW_TESTED:
        notes.append("With so few known ties, the accuracy is only a rough guide.")
    return Report(facts=facts, notes=notes)


def methods(found: Forecast) -> Text:
    options, tested = found.rows.options, found.model.tested
    groups = f" in {count(len(found.rows.keys), 'separate network')}" if options.by else ""
    traits = "overlap and degrees" if options.weight is None else "overlap, degrees and weight"
    sample = "" if tested == found.known_ties else f"a random {tested:,} of "
    sentences = [
        f"Of {count(found.ties, 'tie')}{groups}, {found.known_ties:,} had at least one known type, "
        f"out of {_types(found)}.",
        direction(options),
        f"We predicted the types of the others with stc_toolkit {__version__} (seed "
        f"{options.seed}), by a penalized conditional logit model (McFadden 1974).",
        "Its predictors were each type's frequency; its frequency among the known ties at a tie's "
        "two people, in the tie's triangles and in theirs; and how well the tie's "
        f"{traits} match those of the type.",
        "Its probabilities were flattened by temperature scaling on hidden known ties.",
        f"In {min(FOLDS, tested)}-fold cross-validation on {sample}the known ties, the likeliest "
        f"type was one of a tie's known types for {_accuracy(found)}.",
        *([_loss(found)] if found.better_baselines else []),
        ONE_TYPE
        if len(found.types) == 1
        else "That carries over to the other ties only if the known ones are typical of them.",
    ]
    return paragraph(sentences, [REFERENCE])


def _types(found: Forecast) -> str:
    named = [*found.types[:MOST_NAMED], *["and others"] * (len(found.types) > MOST_NAMED)]
    return f"{count(len(found.types), 'type')} ({', '.join(named)})"


def _accuracy(found: Forecast) -> str:
    others = " and ".join(f"{found.accuracy[name]:.1%} by {how}" for name, how in BASELINES.items())
    return f"{found.accuracy['model']:.1%}, against {others}"


def _loss(found: Forecast) -> str:
    better = " and to ".join(BASELINES[name] for name in found.better_baselines)
    return f"On the known ties, the model loses to {better}."
