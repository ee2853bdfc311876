"""A transfers plan: the lines, the buses that drive them, and each pupil's journey."""

from typing import Literal

from pydantic import BaseModel, StrictInt

from bellbench_solvers.core.model.fields import Id, TimeOfDay
from bellbench_solvers.core.model.plan import Plan


class Line(BaseModel, frozen=True):
    id: Id
    start: TimeOfDay
    stops: list[Id]


class Leg(BaseModel, frozen=True):
    """A ride on one line, between two positions in its list of stops."""

    line: Id
    board: StrictInt
    alight: StrictInt


class Journey(BaseModel, frozen=True):
    stop: Id
    legs: list[Leg] = []


class TransfersPlan(Plan):
    problem: Literal["transfers"] = "transfers"
    lines: list[Line]
    buses: list[list[Id]]
    journeys: dict[Id, Journey]
