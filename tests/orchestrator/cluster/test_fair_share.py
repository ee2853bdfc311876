from collections import Counter

from bellbench.cluster.fair_share import FairShare


class Campaign:
    def __init__(self, seconds_a_run):
        self.seconds_a_run = seconds_a_run


def seconds_on_one_cpu(fair_share, campaigns, horizon):
    used = Counter()
    while used.total() < horizon:
        first = fair_share.by_priority(campaigns)[0]
        fair_share.acquire(first, 1)
        fair_share.release(first, 1, first.seconds_a_run)
        used[first] += first.seconds_a_run
    return used


def test_short_runs_get_as_much_of_a_cpu_as_long_ones_and_a_newcomer_no_more():
    fair_share, long, short = FairShare(), Campaign(60), Campaign(1)
    seconds_on_one_cpu(fair_share, [long], 6000)
    used = seconds_on_one_cpu(fair_share, [long, short], 1200)
    assert abs(used[long] - used[short]) <= 60


def test_the_campaign_that_holds_fewer_cpus_goes_first_whatever_it_has_used():
    fair_share, old, new = FairShare(), Campaign(1), Campaign(1)
    fair_share.acquire(old, 1)
    fair_share.release(old, 1, 1000)
    fair_share.acquire(new, 2)
    assert fair_share.by_priority([new, old]) == [old, new]
