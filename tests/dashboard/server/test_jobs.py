import pytest

from dashboard.server.jobs import Job, JobQueue
from swag import InputError


def endless(**options):
    return Job(lambda job: job.stop.wait(60), **options)


def test_jobs_wait_their_turn_and_know_their_place():
    queue = JobQueue(workers=1, length=3)
    first, second, third, fourth = (queue.submit(endless()) for _ in range(4))
    assert [queue.position(job) for job in (first, second, third, fourth)] == [None, 1, 2, 3]
    with pytest.raises(InputError, match="all 3 places"):
        queue.submit(endless())

    queue.cancel(third)
    assert third.done and not third.started and queue.position(fourth) == 2
    queue.cancel(first)
    assert first.wait(60)
    assert queue.position(fourth) == 1 and second.started and not fourth.started
    queue.cancel(fourth)
    queue.cancel(second)


def test_a_quick_job_does_not_wait_for_a_long_one():
    queue = JobQueue(workers=1, length=3)
    long = queue.submit(endless())
    quick = queue.submit(Job(lambda job: 42, quick=True))
    assert quick.wait(60) and quick.result == 42 and not long.done
    queue.cancel(long)


def test_a_failure_is_kept_and_frees_the_worker():
    queue = JobQueue(workers=1, length=3)
    failing, following = queue.submit(Job(lambda job: 1 / 0)), queue.submit(Job(lambda job: "fine"))
    assert following.wait(60) and following.result == "fine"
    assert failing.error == "ZeroDivisionError: division by zero"


def test_a_job_is_told_to_stop_at_the_time_limit():
    job = JobQueue(workers=1, length=1, seconds=0.01).submit(endless())
    assert job.wait(90) and job.result is True and job.timed_out


def test_a_user_has_one_worker_and_users_take_turns():
    queue = JobQueue(workers=2, length=12)
    first, second, third = (queue.submit(endless(), "keen") for _ in range(3))
    other, late = queue.submit(endless(), "other"), queue.submit(endless(), "late")
    assert [job.started for job in (first, second, other, late)] == [True, False, True, False]
    queue.submit(endless(), "keen")
    with pytest.raises(InputError, match="other work waiting"):
        queue.submit(endless(), "keen")
    queue.cancel(first)
    assert first.wait(60)
    assert queue.position(second) == 1 and late.started and not third.started
    for job in (*queue._waiting, other, late):
        queue.cancel(job)


def test_a_full_queue_leaves_the_quick_lane_open():
    queue = JobQueue(workers=1, length=1)
    jobs = [queue.submit(endless(), owner) for owner in "ab"]
    jobs += [queue.submit(endless(quick=True), owner) for owner in "cde"]
    assert [queue.position(job) for job in jobs] == [None, 1, None, 1, 2]
    for job in reversed(jobs):
        queue.cancel(job)


def test_running_out_of_memory_is_put_in_words():
    job = JobQueue(workers=1, length=1).submit(Job(lambda job: bytearray(2**62)))
    assert job.wait(60) and job.error.startswith("The computer ran out of memory")
