"""What each mitigation measure changes about a line."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from icegis.models.mitigation.damage import Flags, Floats, Indices, Lines
from icegis.models.mitigation.method import CURVES, STUDY, Method

UPGRADE = "upgrade"
TREE_TRIMMING = "tree-trimming"
DEAD_ENDS = "dead-ends"
BURIAL = "burial"
REROUTE = "reroute"
SECOND_FEED = "second-feed"
LINE_MEASURES = (UPGRADE, TREE_TRIMMING, DEAD_ENDS, BURIAL, REROUTE, SECOND_FEED)
BACKUP_POWER = "backup-power"
"""The one measure for a facility."""
WHOLE_OUTAGE_DAYS = 365.0
"""The backup of a generator that is refuelled: as long as any outage that the model expects or a record may hold."""

DEAD_END_SHARE = 2 / 3
"""Share of a line that dead-end structures protect, from the one such project in the study."""


@dataclass(frozen=True)
class Design:
    """How far each measure would go on each line.

    Attributes:
        new_grade: Position in `GRADES` after an upgrade or on a new route.
        trimmed_tree_level: Tree level after trimming.
        route_tree_level: Tree level on a new route.
        route_poles: Poles on a new route; NaN where none is planned.
        dead_end_share: Share of the failures that dead-ends prevent.
        burial_share: Share of the failures that burial prevents.
        burial_slows_repairs: Whether the failures that burial leaves are under ground, and so slower to repair.
            Otherwise they are on what stays overhead.
    """

    new_grade: Indices
    trimmed_tree_level: Floats
    route_tree_level: Floats
    route_poles: Floats
    dead_end_share: Floats
    burial_share: Floats
    burial_slows_repairs: bool = True


def with_measures(lines: Lines, design: Design, built: Mapping[str, Flags | bool], method: Method = STUDY) -> Lines:
    """The lines after mitigation. `built` says which lines get each measure; one line may get several."""
    has = {name: np.asarray(built.get(name, False)) for name in LINE_MEASURES}
    tree_level = np.where(has[REROUTE], design.route_tree_level, lines.tree_level)
    left_by_dead_ends = 1 - has[DEAD_ENDS] * design.dead_end_share
    left_by_burial = 1 - has[BURIAL] * design.burial_share
    return replace(
        lines,
        poles=np.where(has[REROUTE], design.route_poles, lines.poles),
        grade=np.where(has[UPGRADE] | has[REROUTE], design.new_grade, lines.grade),
        tree_level=np.where(has[TREE_TRIMMING], design.trimmed_tree_level, tree_level),
        curve=np.where(has[SECOND_FEED], CURVES.index("redundant"), lines.curve),
        failure_share=lines.failure_share * left_by_dead_ends * left_by_burial,
        repair_factor=np.where(
            has[BURIAL] & design.burial_slows_repairs, method.burial_repair_factor, lines.repair_factor
        ),
    )
