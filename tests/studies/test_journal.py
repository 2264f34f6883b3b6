import pytest

from sim.errors import InputError
from sim.studies.journal import Journal
from sim.studies.runs import Comparison, Outcome

STUDY, OTHER = {"--seed": 1}, {"--seed": 2}
OUTCOME = Outcome("ok", "", {"сила": 0.1 + 0.2}, ("a\nb",), 1 / 3, (Comparison(1e-300, 2.0, True),))


@pytest.fixture
def stopped(tmp_path):
    journal = Journal(tmp_path / "s.h5.journal", STUDY, resume=False)
    for number in (2, 0, 1):
        journal.record(number, {"x": number / 7}, OUTCOME)
    journal.close(finished=False)
    return journal.path


def recalled(path):
    journal = Journal(path, STUDY, resume=True)
    found = [journal.recall(number, {"x": number / 7}) == OUTCOME for number in range(4)]
    assert journal.recall(0, {"x": 5.0}) is None
    journal.close(finished=False)
    return found


def test_runs_come_back_to_the_last_digit(stopped):
    assert recalled(stopped) == [True, True, True, False]


@pytest.mark.parametrize("cut", [1, 30])
def test_a_torn_last_line_costs_that_run_alone(stopped, cut):
    stopped.write_bytes(stopped.read_bytes()[:-cut])
    journal = Journal(stopped, STUDY, resume=True)
    journal.record(3, {"x": 3 / 7}, OUTCOME)
    journal.close(finished=False)
    assert recalled(stopped) == [True, False, True, True]


def test_a_damaged_line_costs_that_run_alone(stopped):
    stopped.write_bytes(stopped.read_bytes().replace(b'{"run": 0', b"\0\xff"))
    assert recalled(stopped) == [False, True, True, False]


@pytest.mark.parametrize(
    ("study", "resume", "message"), [(OTHER, True, "differs in: --seed"), (STUDY, False, "--resume")]
)
def test_a_refusal_leaves_the_journal_as_it_was(stopped, study, resume, message):
    before = stopped.read_bytes()
    with pytest.raises(InputError, match=message):
        Journal(stopped, study, resume)
    assert stopped.read_bytes() == before


def test_another_study_keeps_it_and_says_where(stopped, caplog):
    before = stopped.read_bytes()
    Journal(stopped, OTHER, resume=False).close(finished=True)
    (kept,) = stopped.parent.iterdir()
    assert kept.read_bytes() == before
    assert kept.name in caplog.text


def test_two_studies_cannot_share_a_journal(stopped):
    running = Journal(stopped, STUDY, resume=True)
    with pytest.raises(InputError, match="a running study"):
        Journal(stopped, STUDY, resume=True)
    running.close(finished=False)
