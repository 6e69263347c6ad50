"""The attributes of the bundled networks' people."""

import networkx
import pytest

import stc_toolkit as stc

CATALOG = stc.datasets.catalog().set_index("name")


@pytest.mark.parametrize("name", CATALOG.index[CATALOG["attributes"] != "none"])
def test_people_are_those_of_the_edges(name):
    people, edges = stc.datasets.people(name), stc.datasets.load(name)
    assert list(people.columns) == ["person", *CATALOG.loc[name, "attributes"].split()]
    assert sorted(people["person"]) == sorted({*edges["source"], *edges["target"]})
    assert people["person"].dtype == edges["source"].dtype


def test_attributes_belong_to_the_right_people():
    clubs = stc.datasets.people("karate").set_index("person")["club"]
    assert clubs.to_dict() == dict(networkx.karate_club_graph().nodes(data="club"))
    conference = stc.datasets.people("football").set_index("person")["conference"]
    assert conference[["Iowa", "Stanford"]].tolist() == ["Big Ten", "Pacific Ten"]
    staff = stc.datasets.people("aucs").set_index("person")
    assert staff.loc["U4"].tolist() == ["G2/G3", "Admin"] and staff.loc["U71"].isna().all()


def test_a_network_without_attributes_names_those_that_have_some():
    with pytest.raises(stc.InputError, match=r"'lesmis' has no attributes.*karate \(club\)"):
        stc.datasets.people("lesmis")
    with pytest.raises(stc.InputError, match="Did you mean 'karate'"):
        stc.datasets.people("karat")
