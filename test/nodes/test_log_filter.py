from persmon_ros.nodes.log_filter import LogFilter


def test_a_status_that_comes_and_goes_is_logged_a_few_times_and_the_last_one_is_kept():
    statuses = ["obstacle", "was an obstacle", "patrolling"] * 10 + ["obstacle"] * 30
    log = LogFilter()
    logged = [status for tick, status in enumerate(statuses) if log.passes(status, tick / 3)]
    assert logged == ["obstacle", "was an obstacle", "patrolling", "obstacle"]
