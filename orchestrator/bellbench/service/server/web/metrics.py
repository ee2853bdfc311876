"""The service's figures, in Prometheus's text format.

Not by prometheus_client: wherever that is installed, every Ray opens a metrics port of its own.
"""

import typing
from collections import Counter
from collections.abc import Mapping

from bellbench.service.server.campaigns import Campaigns
from bellbench.service.status import State

MEDIA_TYPE = "text/plain; version=0.0.4"


def prometheus_text(campaigns: Campaigns) -> str:
    statuses, dispatcher = campaigns.statuses(), campaigns.dispatcher
    states = {state: sum(each.state == state for each in statuses) for state in typing.get_args(State)}
    rows = sum((Counter(each.counts) for each in statuses), Counter[str]())
    running = sum(each.running for each in statuses)
    left = sum(each.planned - each.done for each in statuses if not each.is_over)
    gauges = [
        _gauge("campaigns", "Campaigns, by state.", _labelled("state", states)),
        _gauge("runs_done", "Runs that have a row, by status.", _labelled("status", rows)),
        _gauge("runs_running", "Runs under way.", {"": running}),
        _gauge("runs_waiting", "Runs that wait for a core.", {"": left - running}),
        _gauge("workers", "Ray actors that hold cores.", {"": dispatcher.workers}),
        _gauge("cores", "Cores of the accepted nodes.", {"": dispatcher.cpus}),
    ]
    return "".join(gauges)


def _labelled(label: str, values: Mapping[str, int]) -> dict[str, int]:
    """The keys are bellbench's own words, which need no escaping."""
    return {f'{{{label}="{key}"}}': value for key, value in values.items()}


def _gauge(name: str, meaning: str, samples: Mapping[str, int]) -> str:
    lines = "".join(f"bellbench_{name}{labels} {value}\n" for labels, value in samples.items())
    return f"# HELP bellbench_{name} {meaning}\n# TYPE bellbench_{name} gauge\n{lines}"
