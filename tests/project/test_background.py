from amtstudio.project.background import Task


def test_a_delayed_task_starts_at_once_when_it_is_waited_for():
    task = Task(lambda: 7, delay=3600)
    assert not task.done
    task.wait()
    assert task.result == 7


def test_a_task_that_is_cancelled_in_its_delay_never_runs():
    ran = []
    task = Task(lambda: ran.append(True), delay=3600)
    task.cancel()
    task.wait()
    assert (ran, task.error) == ([], None)
