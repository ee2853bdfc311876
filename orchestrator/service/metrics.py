"""The service's figures, for Prometheus."""

import typing
from collections import Counter
from collections.abc import Iterator, Mapping

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from bellbench.orchestrator.service.campaigns import Campaigns
from bellbench.orchestrator.service.status import State


class Figures(Collector):
    def __init__(self, campaigns: Campaigns) -> None:
        self._campaigns = campaigns

    def collect(self) -> Iterator[Metric]:
        statuses, dispatcher = self._campaigns.statuses(), self._campaigns.dispatcher
        states = {state: sum(each.state == state for each in statuses) for state in typing.get_args(State)}
        rows = sum((Counter(each.counts) for each in statuses), Counter[str]())
        running = sum(each.running for each in statuses)
        left = sum(each.planned - each.done for each in statuses if not each.is_over)
        yield _labelled("bellbench_campaigns", "Campaigns, by state.", "state", states)
        yield _labelled("bellbench_runs_done", "Runs that have a row, by status.", "status", rows)
        yield GaugeMetricFamily("bellbench_runs_running", "Runs under way.", running)
        yield GaugeMetricFamily("bellbench_runs_waiting", "Runs that wait for a core.", left - running)
        yield GaugeMetricFamily("bellbench_workers", "Ray actors that hold cores.", dispatcher.workers)
        yield GaugeMetricFamily("bellbench_cores", "Cores of the accepted nodes.", dispatcher.cores)


def _labelled(name: str, meaning: str, label: str, values: Mapping[str, int]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
