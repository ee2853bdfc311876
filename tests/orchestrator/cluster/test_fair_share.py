from collections import Counter

from bellbench.cluster.fair_share import Shares


class Campaign:
    def __init__(self, seconds_a_run):
        self.seconds_a_run = seconds_a_run


def seconds_on_one_core(shares, campaigns, horizon):
    used = Counter()
    while used.total() < horizon:
        first = shares.by_need(campaigns)[0]
        shares.take(first, 1)
        shares.give_back(first, 1, first.seconds_a_run)
        used[first] += first.seconds_a_run
    return used


def test_short_runs_get_as_much_of_a_core_as_long_ones_and_a_newcomer_no_more():
    shares, long, short = Shares(), Campaign(60), Campaign(1)
    seconds_on_one_core(shares, [long], 6000)
    used = seconds_on_one_core(shares, [long, short], 1200)
    assert abs(used[long] - used[short]) <= 60


def test_the_campaign_that_holds_fewer_cores_goes_first_whatever_it_has_used():
    shares, old, new = Shares(), Campaign(1), Campaign(1)
    shares.take(old, 1)
    shares.give_back(old, 1, 1000)
    shares.take(new, 2)
    assert shares.by_need([new, old]) == [old, new]
