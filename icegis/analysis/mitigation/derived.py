"""Marks the inputs that a run worked out, so that they do not pass for the user's own when a result is run again.

A result holds `poles`, `linemen` and the like under their input names, whoever supplied them. Its field `derived` says,
row by row, which of them icegis supplied and with what value.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, units
from icegis.analysis.mitigation.result_tables import Appraised, BesideTheRecord, Row
from icegis.io.formats import columns, matching
from icegis.schema import Column, Table, key

FIELD = Row.derived.name
_SIGNS_OF_A_RESULT = {"dollaryear", "linemen", "poles"}


def describe(frame: pd.DataFrame, used: Mapping[str, Any]) -> NDArray[np.object_]:
    """For each row, the values of `used` that its own cells do not give, as `poles=180; linemen=3`."""
    theirs = {key(name): name for name in frame.columns}
    text = np.full(len(frame), "", dtype=object)
    for name, values in used.items():
        codes, distinct = pd.factorize(np.asarray(values))
        if key(name) in theirs:
            codes = np.where(frame[theirs[key(name)]].isna(), codes, -1)
        pairs = [f"; {name}={value if isinstance(value, str) else f'{value:.6g}'}" for value in distinct.tolist()]
        text += np.array([*pairs, ""], dtype=object)[codes]
    return np.array([each[2:] or None for each in text], dtype=object)


def forget(frame: Any, table: type[Table]) -> Any:
    """An earlier result without the values that were worked out for it. A cell that was edited since is kept."""
    if FIELD not in frame or not frame[FIELD].dropna().astype(str).str.match(r"\w+=").all():
        if set(map(key, frame.columns)) >= _SIGNS_OF_A_RESULT:
            journal.warn(
                "earlier_results",
                f"{columns.label(frame)} looks like a result that does not say which of its inputs were worked out, so "
                "its poles, linemen and length_km are taken as yours.",
                advice="If you changed the length or the population, clear those columns.",
            )
        return frame
    texts = frame[FIELD].fillna("").astype(str)
    of_a_record = [each.name for each in (*BesideTheRecord.results(), Appraised.past_outages)]
    frame = frame.drop(columns=[FIELD, *of_a_record], errors="ignore")
    for column in table.inputs():
        if texts.str.contains(f"{column.name}=", regex=False).any():
            frame = _cleared(frame, column, texts.str.extract(rf"\b{column.name}=([^;]+)")[0])
    return frame


def _cleared(frame: Any, column: Column, recorded: pd.Series) -> Any:
    us_name, size, _ = units.us_field(column.name)
    name = columns.find(frame, column)
    if name is None or not (key(column.name).startswith(key(name)) or name == us_name):
        return frame
    if column.kind == "number":
        values = columns.numbers(frame, name, default=None) * (size if name == us_name else 1)
        unchanged = np.isclose(values, pd.to_numeric(recorded, errors="coerce").to_numpy(float), rtol=1e-5, atol=0)
    else:
        unchanged = (frame[name].astype(str) == recorded).to_numpy(bool, na_value=False)
    cells = frame[name].mask(unchanged)
    if (original := name + matching.KEPT_SUFFIX) in frame:
        cells = cells.astype(object).mask(unchanged, frame[original].astype(object)).infer_objects()
        if cells.astype(object).equals(frame[original].astype(object)):
            frame = frame.drop(columns=original)
    return frame.drop(columns=name) if cells.isna().all() else frame.assign(**{name: cells})
