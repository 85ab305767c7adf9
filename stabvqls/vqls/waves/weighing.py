"""What a solution costs: its modes' own costs, less the bonuses of a greedy matching among them."""

from typing import Any

import numpy as np

from stabvqls.kernels.jit import kernel
from stabvqls.kernels.views import part
from stabvqls.support.arrays import Indices
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.state import FLIPPED, FREE, NEAR, ON, State


@kernel
def rise(land: Landscape, prices: Prices, state: State, size: int) -> float:
    """What it would add to the best solution's cost to flip the first `size` modes of the piece."""
    flags, total = state.flags, 0.0
    for mode in part(state.piece, 0, size):
        total += -prices.costs[mode] if flags[mode] & ON else prices.costs[mode]
        flags[mode] |= FLIPPED
    near, links = _gather(land, state, size)
    for sign in (1, -1):
        for mode in part(state.piece, 0, near):
            is_on = (flags[mode] & ON != 0) ^ (sign < 0 and flags[mode] & FLIPPED != 0)
            flags[mode] = flags[mode] | FREE if is_on else flags[mode] & (255 ^ FREE)
        for link in part(state.links, 0, _match(land, prices, state, links)):
            total += sign * prices.bonuses[link]
    for mode in part(state.piece, 0, near):
        flags[mode] &= 255 ^ (FLIPPED | NEAR | FREE)
    return total


@kernel
def take_columns(land: Landscape, prices: Prices, state: State, columns: Indices) -> int:
    """Write the best solution as columns of H, with a matched pair as one. Clear it, and return their number."""
    flags, count = state.flags, 0
    for first in part(state.chosen, 0, state.tally[0].chosen):
        if flags[first] & ON:
            state.piece[0] = first
            near, links = _gather(land, state, np.int64(1))
            for mode in part(state.piece, 0, near):
                flags[mode] = FREE
            for link in part(state.links, 0, _match(land, prices, state, links)):
                columns[count], count = land.link_columns[link], count + 1
            for mode in part(state.piece, 0, near):
                if flags[mode] & FREE:
                    columns[count], count = land.mode_columns[mode], count + 1
                flags[mode] = 0
    return count


@kernel
def _gather(land: Landscape, state: State, size: Any) -> tuple[int, int]:
    """Extend the piece by every mode that is on and linked to it, and list the links. Return both numbers."""
    flags, done, links = state.flags, 0, 0
    for mode in part(state.piece, 0, size):
        flags[mode] |= NEAR
    while done < size:
        mode, done = state.piece[done], done + 1
        state.tally[0].work += (land.partners.starts[mode + 1] - land.partners.starts[mode]) // 4 + 3
        for link in range(np.uint64(land.partners.starts[mode]), np.uint64(land.partners.starts[mode + 1])):
            other = land.partners.columns[link]
            if flags[other] & (ON | NEAR):
                if not flags[other] & NEAR:
                    flags[other] |= NEAR
                    state.piece[size], size = other, size + 1
                if mode < other:
                    state.links[links], links = link, links + 1
    return size, links


@kernel
def _match(land: Landscape, prices: Prices, state: State, count: int) -> int:
    """Match free modes, the largest bonus first. Move the links taken to the front, and return their number."""
    flags, links = state.flags, state.links
    for taken in range(count):
        best, top = -1, 0.0
        for place in range(taken, count):
            link = links[place]
            # Ties go to the first link, so that a solution has one cost however it was reached.
            is_better = prices.bonuses[link] > top or (
                best >= 0 and prices.bonuses[link] == top and link < links[best]
            )
            if is_better and flags[land.owners[link]] & flags[land.partners.columns[link]] & FREE:
                best, top = place, prices.bonuses[link]
        if best < 0:
            return taken
        links[taken], links[best] = links[best], links[taken]
        flags[land.owners[links[taken]]] ^= FREE
        flags[land.partners.columns[links[taken]]] ^= FREE
    return count
