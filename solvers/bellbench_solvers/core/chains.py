"""Follows successors: from who comes after whom, to each bus's work in order."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

Item = TypeVar("Item")


def chains_of(items: Iterable[Item], successors: Mapping[Item, Item]) -> list[list[Item]]:
    """A chain for each item that follows no other, in the order of those items."""
    followers = set(successors.values())
    chains = [[item] for item in items if item not in followers]
    for chain in chains:
        while chain[-1] in successors:
            chain.append(successors[chain[-1]])
    return chains
