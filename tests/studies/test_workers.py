import os
import subprocess
import sys

import psutil
import pytest
from studies_support import HANGS, HOLDS_LOCK, KILLS, PRINTS, PROBE, THROW, wait_until

from sim.errors import SimulationError
from sim.results.solution import Settings
from sim.studies.executors import RUNS_IN_HAND_PER_WORKER, LocalExecutor, completed
from sim.studies.processes import Crew
from sim.studies.runs import Job

JOB = Job(THROW, Settings())


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_process_with_one_thread_serves_run_after_run_whatever_they_print():
    crew = Crew(PROBE)
    first, second = (crew.run(JOB, {"speed": speed}, 60).metrics for speed in (PRINTS, 1.0))
    assert first == second
    assert first["pid"] != os.getpid()
    assert first["threads"] == 1


@pytest.mark.parametrize("speed", [HANGS, HOLDS_LOCK])
def test_a_hung_run_is_ended_with_its_process(speed):
    crew = Crew(PROBE)
    pid = crew.run(JOB, {}, 60).metrics["pid"]
    outcome = crew.run(JOB, {"speed": speed}, 0.2)
    assert (outcome.status, outcome.reason) == ("timeout", "the run took longer than the timeout of 0.2 s")
    assert is_gone(pid)


def test_a_run_that_kills_its_worker_is_given_the_signal_and_last_words():
    outcome = Crew(PROBE).run(JOB, {"speed": KILLS}, 60)
    assert (outcome.status, outcome.reason) == ("crashed", "the worker process was killed by SIGKILL: last words")


def test_a_worker_killed_by_others_costs_no_run():
    crew = Crew(PROBE)
    psutil.Process(crew.run(JOB, {}, 60).metrics["pid"]).kill()
    assert crew.run(JOB, {}, 60).status == "ok"


def test_workers_that_cannot_start_stop_the_study():
    with pytest.raises(SimulationError, match="No module named 'absent_module'"):
        Crew(("absent_module", "run")).run(JOB, {}, 60)


def test_designs_are_drawn_only_as_runs_end():
    drawn = []
    executor = LocalExecutor(PROBE, JOB, 60, 2)
    designs = ((drawn.append(number) or number, {}) for number in range(100))
    ahead = [len(drawn) - done for done, _ in enumerate(completed(executor, designs))]
    executor.close()
    assert len(ahead) == 100
    assert max(ahead) <= 2 * RUNS_IN_HAND_PER_WORKER


def test_no_worker_outlives_a_killed_script_that_has_no_main_guard(tmp_path):
    script, pid_file = tmp_path / "script.py", tmp_path / "pid"
    script.write_text(
        f"import sys\nsys.path[:] = {sys.path!r}\n"
        "from sim.studies.processes import Crew\n"
        f"Crew({PROBE!r}).run('job', {{'speed': {HANGS}, 'pid_file': {str(pid_file)!r}}}, 600)\n"
    )
    with subprocess.Popen([sys.executable, script]) as parent:
        try:
            wait_until(lambda: pid_file.exists() and pid_file.read_text())
            assert not is_gone(int(pid_file.read_text()))
        finally:
            parent.kill()
    wait_until(lambda: is_gone(int(pid_file.read_text())), seconds=20)
