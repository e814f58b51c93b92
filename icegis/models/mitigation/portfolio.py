"""The set of measures that gains the most for a budget, with at most one measure a project."""

from dataclasses import dataclass

import numpy as np

from icegis.models.mitigation.damage import Flags, Floats, Indices

SEARCH_SECONDS = 30.0
TOLERANCE = 1e-6
"""A set is taken as the best when no other can gain more by this share."""

_HALF_CENT = 0.005


@dataclass(frozen=True)
class Portfolio:
    """The measures chosen, and the most by which another set could gain more (0 if this one is the best)."""

    chosen: Flags
    shortfall_usd: float = 0.0


def best_of_each(project: Indices, value: Floats) -> Indices:
    """Position of each project's measure of highest value; the first of equals."""
    order = np.lexsort((-value, project))
    return order[np.unique(project[order], return_index=True)[1]]


def choose(
    project: Indices, cost_usd: Floats, gain_usd: Floats, budget_usd: float = np.inf, seconds: float = SEARCH_SECONDS
) -> Portfolio:
    """Solve the multiple-choice knapsack problem. A measure that gains nothing, or an unknown amount, is left out.

    Args:
        project: The project of each measure.
        cost_usd: What each measure takes from the budget.
        gain_usd: Each measure's benefit less its costs.
        budget_usd: The most that may be spent.
        seconds: When to stop searching and settle for the best set found.
    """
    worthwhile = np.flatnonzero((gain_usd > 0) & (cost_usd <= budget_usd))
    chosen = np.zeros(len(project), bool)
    favourites = worthwhile[best_of_each(project[worthwhile], gain_usd[worthwhile])]
    if cost_usd[favourites].sum() <= budget_usd + _HALF_CENT:
        chosen[favourites] = True
        return Portfolio(chosen)

    # Doing nothing becomes a choice like any other, so that each project takes exactly one.
    projects, group = np.unique(project[worthwhile], return_inverse=True)
    nothing = np.zeros(len(projects))
    choices = _Choices(
        np.append(np.arange(len(projects)), group),
        np.append(nothing, cost_usd[worthwhile]),
        np.append(nothing, gain_usd[worthwhile]),
    )
    taken, shortfall_usd = _solve(choices, budget_usd + _HALF_CENT, seconds)
    chosen[worthwhile[taken[taken >= len(projects)] - len(projects)]] = True
    return Portfolio(chosen, shortfall_usd)


@dataclass(frozen=True)
class _Choices:
    group: Indices
    cost: Floats
    gain: Floats

    def best_at(self, price: float) -> Indices:
        """Each group's best choice when a dollar of budget is charged at `price`."""
        return best_of_each(self.group, self.gain - price * self.cost)


def _solve(choices: _Choices, budget: float, seconds: float) -> tuple[Indices, float]:
    """Start from a good set, rule out the choices that cannot better it, and search the few that are left."""
    price = _budget_price(choices, budget)
    value = choices.gain - price * choices.cost
    start = choices.best_at(price)
    ceiling = value[start].sum() + price * budget
    regret = value[start][choices.group] - value

    taken = _spend_the_rest(choices, start, budget)
    slack = ceiling - choices.gain[taken].sum()
    if slack > TOLERANCE * ceiling:
        found, proved = _search(choices, np.flatnonzero(regret <= slack), budget, seconds)
        if found is not None and choices.gain[found].sum() > choices.gain[taken].sum():
            taken = found
        if not proved:
            return taken, ceiling - choices.gain[taken].sum()
    return taken, 0.0


def _budget_price(choices: _Choices, budget: float) -> float:
    """The least charge on a dollar at which the projects' own best choices fit the budget."""
    paid = choices.cost > 0
    ratios = choices.gain[paid] / choices.cost[paid]
    low, high = 1e-12 * ratios.min(), 2 * ratios.max()
    for _ in range(40):
        middle = np.sqrt(low * high)
        low, high = (low, middle) if choices.cost[choices.best_at(middle)].sum() <= budget else (middle, high)
    return high


def _spend_the_rest(choices: _Choices, start: Indices, budget: float) -> Indices:
    """Swap in dearer choices that still fit, the most gain per extra dollar first."""
    taken = start.copy()
    while True:
        more_cost = choices.cost - choices.cost[taken][choices.group]
        more_gain = choices.gain - choices.gain[taken][choices.group]
        fitting = np.flatnonzero((more_gain > 0) & (more_cost <= budget - choices.cost[taken].sum()))
        if not fitting.size:
            return taken
        best = fitting[np.argmax(more_gain[fitting] / np.maximum(more_cost[fitting], _HALF_CENT))]
        taken[choices.group[best]] = best


def _search(choices: _Choices, open_: Indices, budget: float, seconds: float) -> tuple[Indices | None, bool]:
    """The best set of the open choices by integer programming, and whether it was proved to be the best."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    group, cost = choices.group[open_], choices.cost[open_]
    one_each = csr_array((np.ones(len(open_)), (group, np.arange(len(open_)))))
    result = milp(
        -choices.gain[open_],
        integrality=np.ones(len(open_)),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(cost[None, :], ub=budget)],
        options={"time_limit": seconds, "mip_rel_gap": TOLERANCE},
    )
    if result.x is None or cost[result.x > 0.5].sum() > budget:
        return None, False
    return open_[result.x > 0.5], result.status == 0
