from savings import savings_trips

from bellbench import Routing, Run, Solver


class Savings(Solver):
    name = "savings"
    problem = "routing"

    shape: float = 1.0
    """The weight of the drive between two stops, against the drive to school that it saves."""

    def solve(self, instance, run: Run):
        routing = Routing(instance)
        schools = sorted(set(routing.school_of))
        trips = [trip for school in schools for trip in savings_trips(routing, school, self.shape)]
        print(f"{len(trips)} trips for {len(schools)} schools")
        run.offer(routing.plan(routing.assign(trips)))
