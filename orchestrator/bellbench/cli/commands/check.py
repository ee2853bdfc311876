import json
from dataclasses import asdict

import typer

from bellbench.cli.options import AsJson, InstancePath, PlanPath, RuleOverrides, assignments
from bellbench.cli.terminal import printable


def command(
    instance: InstancePath, plan: PlanPath, rule: RuleOverrides = None, as_json: AsJson = False
) -> None:
    """Judge a plan by the rules of an instance."""
    import bellbench_solvers
    from bellbench_solvers.core.words import counted

    verdict = bellbench_solvers.check(
        bellbench_solvers.read(instance, rules=assignments(rule, "--rule")), plan
    )
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        totals = {"buses": verdict.buses, "minutes": verdict.minutes, "objective": verdict.objective}
        print(json.dumps({"valid": verdict.valid, "violations": violations, **totals, **verdict.figures}))
    elif verdict.valid:
        buses = counted(verdict.buses, "bus")
        print(f"valid: {buses}, {verdict.minutes:.1f} minutes, objective {verdict.objective:g}")
    else:
        print("invalid:", *(printable(violation) for violation in verdict.violations), sep="\n  ")
    raise typer.Exit(0 if verdict.valid else 1)
