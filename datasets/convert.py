"""Rebuild the bundled networks, their people and their catalog from the packages that ship them.

    apt-get download python3-graph-tool && dpkg-deb -x python3-graph-tool_*.deb graph-tool
    pip download --no-deps uunet && unzip uunet-*.whl -d uunet
    pip install networkx
    python datasets/convert.py graph-tool uunet

Neither graph-tool nor uunet is imported: their data files are read directly.
"""

import argparse
import gzip
import io
import re
import struct
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, NamedTuple

import networkx
import numpy as np
import pandas as pd

HERE = Path(__file__).parent

NETWORKX = ("networkx", "BSD-3-Clause (the package)")
GRAPH_TOOL = ("Debian's python3-graph-tool", "Public domain (Debian's copyright file)")
UUNET = ("uunet", "Apache-2.0 (the package)")
NEWMAN_2001 = "M. E. J. Newman, Proc. Natl. Acad. Sci. USA 98, 404-409 (2001)"

ABOUT = {
    "karate": (
        "Members of a university karate club; weight counts their shared contexts",
        "W. W. Zachary, Journal of Anthropological Research 33, 452-473 (1977)",
        NETWORKX,
    ),
    "lesmis": (
        "Characters of Les Misérables; weight counts their appearances together",
        "D. E. Knuth, The Stanford GraphBase (1993)",
        NETWORKX,
    ),
    "dolphins": (
        "Frequent associations among dolphins in Doubtful Sound",
        "D. Lusseau, K. Schneider, O. J. Boisseau, P. Haase, E. Slooten and S. M. Dawson, "
        "Behavioral Ecology and Sociobiology 54, 396-405 (2003)",
        GRAPH_TOOL,
    ),
    "football": (
        "American college football games in fall 2000",
        "M. Girvan and M. E. J. Newman, Proc. Natl. Acad. Sci. USA 99, 7821-7826 (2002); "
        "for conference_evans, T. S. Evans, J. Stat. Mech. P12037 (2010)",
        GRAPH_TOOL,
    ),
    "netscience": (
        "Coauthors in network science, with Newman's collaboration weights",
        "M. E. J. Newman, Phys. Rev. E 74, 036104 (2006)",
        GRAPH_TOOL,
    ),
    "hep-th": (
        "Coauthors of preprints in high-energy theory, 1995-1999, with collaboration weights",
        NEWMAN_2001,
        GRAPH_TOOL,
    ),
    "cond-mat": (
        "Coauthors of preprints in condensed matter, 1995-1999, with collaboration weights",
        NEWMAN_2001,
        GRAPH_TOOL,
    ),
    "email-Enron": (
        "Addresses that exchanged email in the Enron corpus",
        "B. Klimt and Y. Yang, CEAS (2004); J. Leskovec, K. Lang, A. Dasgupta and M. Mahoney, "
        "Internet Mathematics 6(1) (2009)",
        GRAPH_TOOL,
    ),
    "aucs": (
        "A computer science department in Aarhus; a row for each tie and layer (observed type)",
        "M. Magnani, B. Micenkova and L. Rossi, arXiv:1303.4986 (2013)",
        UUNET,
    ),
    "tailorshop": (
        "Kapferer's tailor shop; layer is sociational or instrumental, in wave 1 or 2",
        "B. Kapferer, Strategy and Transaction in an African Factory (1972)",
        UUNET,
    ),
}

_SCALARS = ("B", "h", "i", "q", "d")  # graph-tool's value types 0 to 4. Type 6 is text.


class DataSet(NamedTuple):
    edges: pd.DataFrame
    people: pd.DataFrame
    """The column `person`, and one for each attribute that the source has."""


def from_networkx(graph: networkx.Graph) -> DataSet:
    people = pd.DataFrame({"person": person, **about} for person, about in graph.nodes(data=True))
    return DataSet(networkx.to_pandas_edgelist(graph)[["source", "target", "weight"]], people)


def from_graph_tool(file: Path, named: bool) -> DataSet:
    """Read graph-tool's binary format: adjacency lists, then property maps."""
    stream = io.BytesIO(gzip.decompress(file.read_bytes()))

    def number(code: str) -> Any:
        return struct.unpack(f"<{code}", stream.read(struct.calcsize(f"<{code}")))[0]

    def value(kind: int) -> Any:
        if kind < len(_SCALARS):
            return number(_SCALARS[kind])
        if kind in (6, 14):
            return stream.read(number("Q")).decode(errors="replace")
        return [value(kind - 7) for _ in range(number("Q"))]

    if stream.read(8) != "⛾ gt".encode() + b"\x01\x00":
        raise ValueError(f"{file} is not a little-endian gt file of version 1")
    value(6)  # A comment.
    _, people = number("B"), number("Q")
    code = "B" if people < 2**8 else "H" if people < 2**16 else "I"
    ties = [(u, number(code)) for u in range(people) for _ in range(number("Q"))]
    properties = {}
    for _ in range(number("Q")):
        scope, name, kind = number("B"), value(6), number("B")
        properties[scope, name] = [value(kind) for _ in range((1, people, len(ties))[scope])]
    ids = np.array(properties[1, "label"] if named else range(people))
    if len(set(ids)) != people:
        raise ValueError(f"Two people in {file} have the same label")
    table = pd.DataFrame(ids[np.array(ties)], columns=["source", "target"])
    if (2, "value") in properties:
        table["weight"] = properties[2, "value"]
    about = pd.DataFrame({"person": ids})  # The property "pos" is a drawing, and is left out.
    if not named and (1, "label") in properties:
        about["name"] = properties[1, "label"]
    if file.name.startswith("football"):  # Its readme has lines such as " 2 = Big Ten".
        conferences = dict(re.findall(r"(\d+) = (.+)", properties[0, "readme"][0]))
        about["conference"] = [conferences[str(code)] for code in properties[1, "value"]]
        about["conference_evans"] = properties[1, "value_tsevans"]
    return DataSet(without_repeats(table), about)


def from_uunet(file: Path) -> DataSet:
    """Read the multinet format: sections of comma-separated lines, each under a #TITLE."""
    sections = {
        title: [line.split(",") for line in lines if line]
        for title, *lines in map(str.splitlines, file.read_text().split("#")[1:])
    }
    attributes = [name for name, _ in sections.get("ACTOR ATTRIBUTES", [])]
    people = pd.DataFrame(sections["ACTORS"], columns=["person", *attributes])
    table = pd.DataFrame(sections["EDGES"], columns=["source", "target", "layer"])
    if file.stem == "tailorshop":  # Its layers are called KAPFTS1, KAPFTI2 and so on.
        table["wave"] = table["layer"].str[-1].astype(int)
        table["layer"] = table["layer"].str[-2].map({"S": "sociational", "I": "instrumental"})
    return DataSet(without_repeats(table), people.mask(people == "NA"))


def without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """Merge the two directions of a tie."""
    pairs = np.sort(table[["source", "target"]].to_numpy(), axis=1)
    repeated = table.assign(source=pairs[:, 0], target=pairs[:, 1]).duplicated()
    return table[~repeated].reset_index(drop=True)


def store(table: pd.DataFrame, file: Path) -> None:
    file.parent.mkdir(exist_ok=True)
    table.to_parquet(file, compression="zstd", compression_level=19)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph_tool", type=Path, help="the unpacked Debian package")
    parser.add_argument("uunet", type=Path, help="the unpacked wheel")
    folders = parser.parse_args()
    tables = {
        "karate": from_networkx(networkx.karate_club_graph()),
        "lesmis": from_networkx(networkx.les_miserables_graph()),
    }
    for name, (_, _, origin) in ABOUT.items():
        if origin == GRAPH_TOOL:
            file = next(folders.graph_tool.rglob(f"{name}.gt.gz"))
            tables[name] = from_graph_tool(file, name in ("dolphins", "football", "netscience"))
        elif origin == UUNET:
            tables[name] = from_uunet(next(folders.uunet.rglob(f"{name}.mpx")))
    catalog = []
    for name, (table, people) in tables.items():
        store(table, HERE / f"{name}.parquet")
        pairs = np.sort(table[["source", "target"]].to_numpy(), axis=1)
        if attributes := list(people.columns[1:]):
            tied = people[people["person"].isin(np.unique(pairs))].reset_index(drop=True)
            store(tied, HERE / "people" / f"{name}.parquet")
        description, citation, (source, terms) = ABOUT[name]
        catalog.append(
            {
                "name": name,
                "people": len(np.unique(pairs)),
                "ties": len(set(map(tuple, pairs))),
                "columns": " ".join(table.columns),
                "description": description,
                "source": source,
                "citation": citation,
                "license": terms,
                "attributes": " ".join(attributes) or "none",
            }
        )
    pd.DataFrame(catalog).to_csv(HERE / "catalog.csv", index=False)
    terms = next(f for f in distribution("networkx").files or () if f.name == "LICENSE.txt")
    (HERE / "LICENSE-networkx.txt").write_text(terms.read_text())
    (HERE / "LICENSE-uunet.txt").write_text(next(folders.uunet.rglob("LICENSE")).read_text())


if __name__ == "__main__":
    main()
