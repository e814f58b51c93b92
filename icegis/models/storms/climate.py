"""A storm climate: a model, and the distributions from which sets of its storms are drawn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from icegis.errors import InputError
from icegis.models.storms.distributions import Distribution, Fixed, Uniform, choose
from icegis.models.storms.moving_low import MovingLows
from icegis.models.storms.pressure_radius import PressureRadiusStorms
from icegis.models.storms.tracks import Storms

MODELS: dict[str, type[Storms]] = {PressureRadiusStorms.MODEL: PressureRadiusStorms, MovingLows.MODEL: MovingLows}
PLACE = ("lon", "lat")


@dataclass(frozen=True)
class StormKind:
    """One kind of storm, such as wind without ice. Within a kind the parameters are independent.

    Attributes:
        distributions: By parameter name. A parameter that is left out takes the model's default.
        name: What the kind is called; empty in a climate that has only one.
        share: How often it occurs, relative to the other kinds.
    """

    distributions: Mapping[str, Distribution]
    name: str = ""
    share: float = 1.0


@dataclass(frozen=True)
class StormClimate:
    """The storms that may happen.

    Attributes:
        model: A key of `MODELS`.
        kinds: The kinds of storm.
        source: Where the distributions come from, in a sentence.
        hours: Length of each storm's run.
    """

    model: str
    kinds: tuple[StormKind, ...]
    source: str
    hours: int = 24

    @property
    def variates(self) -> tuple[str, ...]:
        """What each column of the uniform variates given to `sample` decides."""
        varying = {
            name
            for kind in self.kinds
            for name, distribution in kind.distributions.items()
            if not isinstance(distribution, Fixed)
        }
        names = tuple(name for name in MODELS[self.model].PARAMETERS if name in varying)
        return ("kind", *names) if len(self.kinds) > 1 else names

    def kind_of(self, u: np.ndarray) -> np.ndarray:
        """The position in `kinds` of each storm that `sample` makes from these variates."""
        if len(self.kinds) == 1:
            return np.zeros(len(u), dtype=int)
        return choose(tuple(kind.share for kind in self.kinds), u[:, 0])[0]

    def sample(self, u: np.ndarray) -> Storms:
        """One storm for each row of `u`, uniform variates of shape (n, len(variates)).

        A value rises with its variate, except in a mixture, whose parts follow one another.
        """
        u = np.asarray(u, dtype=float)
        if u.ndim != 2 or u.shape[1] != len(self.variates) or not np.all((u >= 0) & (u <= 1)):
            raise ValueError(f"Expected variates between 0 and 1 in {len(self.variates)} columns: {self.variates}")
        columns = dict(zip(self.variates, u.T, strict=True))
        chosen = self.kind_of(u)
        model = MODELS[self.model]
        values = {name: np.empty(len(u)) for name in model.PARAMETERS}
        for index, kind in enumerate(self.kinds):
            rows = chosen == index
            distributions = self.distributions_of(kind)
            if missing := [name for name in values if name not in distributions]:
                storms = f"Storms of kind '{kind.name}'" if kind.name else "The storms"
                raise InputError(f"{storms} have no {missing[0]}. Add a row for it to the --distributions table.")
            for name, distribution in distributions.items():
                values[name][rows] = distribution.draw(columns.get(name, chosen)[rows])
        return model(values, self.hours)

    def distributions_of(self, kind: StormKind) -> dict[str, Distribution]:
        """A kind's distributions and the model's defaults, in the model's order."""
        complete = {}
        for name, parameter in MODELS[self.model].PARAMETERS.items():
            if name in kind.distributions:
                complete[name] = kind.distributions[name]
            elif parameter.default is not None:
                complete[name] = Fixed(parameter.default)
        return complete

    def drawing(self, **distributions: Distribution) -> StormClimate:
        """This climate with some distributions replaced in every kind."""
        known = MODELS[self.model].PARAMETERS
        if unknown := [name for name in distributions if name not in known]:
            raise InputError(f"The {self.model} model has no {unknown[0]}. Its parameters are {', '.join(known)}.")
        kinds = tuple(replace(kind, distributions={**kind.distributions, **distributions}) for kind in self.kinds)
        return replace(self, kinds=kinds)

    def fixing(self, **values: float) -> StormClimate:
        """This climate with some parameters held at given values."""
        return self.drawing(**{name: Fixed(value) for name, value in values.items()})

    def over(self, bounds: tuple[float, float, float, float]) -> StormClimate:
        """This climate with storms placed uniformly in longitude and latitude within west, south, east, north."""
        west, south, east, north = map(float, bounds)
        return self.drawing(lon=Uniform(west, east), lat=Uniform(south, north))

    def unplaced(self) -> StormClimate:
        """This climate without its longitudes and latitudes."""
        kinds = tuple(
            replace(kind, distributions={name: one for name, one in kind.distributions.items() if name not in PLACE})
            for kind in self.kinds
        )
        return replace(self, kinds=kinds)

    def box(self) -> tuple[float, float, float, float] | None:
        """West, south, east and north of the storms' places, or None if they have no place yet."""
        if any(name not in kind.distributions for kind in self.kinds for name in PLACE):
            return None
        u = np.linspace(0, 1, 1001)
        lon, lat = (np.concatenate([kind.distributions[name].draw(u) for kind in self.kinds]) for name in PLACE)
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def lasting(self, hours: int) -> StormClimate:
        """This climate with runs of another length."""
        return replace(self, hours=hours)
