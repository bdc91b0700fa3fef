import pytest

from vcg_core.cohort import Journal, Outcome
from vcg_core.model.errors import WriteError


def outcome(name, rate_bpm=60.1):
    return Outcome(file=name, measures={"hr": rate_bpm}, warnings=("µ \n \udcff",))


def filled(path, names="abc"):
    with Journal(path) as journal:
        for name in names:
            journal.add(outcome(name), "stamp")
    return path.read_bytes()


def held(path):
    with Journal(path) as journal:
        return "".join(name for name in "abcd" if journal.get(name, "stamp") == outcome(name))


def test_a_journal_cut_anywhere_keeps_its_whole_lines_and_takes_more(tmp_path):
    whole = filled(path := tmp_path / "journal", "ab")
    ends = [at for at, byte in enumerate(whole) if byte == ord("\n")]
    for size in {*range(0, len(whole), 37), *ends, *(end + 1 for end in ends), 5}:
        path.write_bytes(whole[:size])
        filled(path, "d")
        assert held(path) == "ab"[: sum(end <= size for end in ends[1:])] + "d"


def test_a_changed_digit_is_never_taken_for_a_measure(tmp_path):
    whole = filled(path := tmp_path / "journal")
    path.write_bytes(whole.replace(b"60.1", b"90.1", 1) + bytes(300))
    with Journal(path) as journal:
        assert (journal.get("a"), journal.get("b", "another stamp")) == (None, None)
        with pytest.raises(WriteError, match="changed meanwhile"):
            list(journal.outcomes("ba"))
    assert held(path) == "bc"


def test_superseded_lines_are_dropped(tmp_path):
    once = filled(path := tmp_path / "journal")
    filled(path, "abc" * 50)
    assert (held(path), path.read_bytes()) == ("abc", once)


def test_two_runs_can_share_a_journal(tmp_path):
    with Journal(tmp_path / "journal") as one, Journal(tmp_path / "journal") as other:
        for journal, name in ((one, "a"), (other, "b"), (one, "c")):
            journal.add(outcome(name), "stamp")
        assert list(one.outcomes("ac")) == [outcome("a"), outcome("c")]
    assert held(tmp_path / "journal") == "abc"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"vcg-journal 2\n", "newer"), (b"Dear diary\n", "no journal")]
)
def test_another_file_in_its_place_is_left_alone(tmp_path, content, cause):
    (path := tmp_path / "journal").write_bytes(content)
    with pytest.raises(WriteError, match=cause):
        Journal(path)
    assert path.read_bytes() == content
