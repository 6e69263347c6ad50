"""The cache of compiled code never hands out the wrong code."""

from stc_toolkit.runtime.compiling import _KeyedFiles


def test_processes_that_save_at_once_do_not_overwrite_each_others_code(tmp_path, monkeypatch):
    one, other, reader = (_KeyedFiles(str(tmp_path), "loop", "stamp") for _ in range(3))
    save_data = one._save_data

    def save_late(name, code):
        """The other process saves in between, from the index as it was before."""
        other.save(("int64", "skylake"), "code for Skylake")
        save_data(name, code)

    monkeypatch.setattr(other, "_load_index", dict)
    monkeypatch.setattr(one, "_save_data", save_late)
    one.save(("int64", "znver3"), "code for Zen")
    assert reader.load(("int64", "skylake")) == "code for Skylake"
    assert reader.load(("int64", "znver3")) in (None, "code for Zen")
