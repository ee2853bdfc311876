import os

from bellbench import Solver


class Fails(Solver):
    name = "fails"
    problem = "routing"

    def solve(self, instance, run):
        os._exit(3)
