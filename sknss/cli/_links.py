"""Who infected whom, and where: the table that becomes links.csv."""

from typing import Any

import numpy as np
import pandas as pd

from sknss.io import CONTACT, LISTED, Study

PLAUSIBLE = 0.005
_PAIR = ["case", "infector"]


def split_by_setting(study: Study, model: Any) -> pd.DataFrame:
    """Return ``case`` and ``infector`` as positions, ``setting``, ``probability`` and ``listed``.

    A pair that meets in several settings has its probability split by their rates.
    """
    index, contacts, infectors = pd.Index(study.nodes), study.contacts, model.predict_infectors()
    rate, setting = model.transmission_, contacts.get("type", CONTACT)
    rows = pd.DataFrame(
        {
            "case": index.get_indexer(contacts["target"]),
            "infector": index.get_indexer(contacts["source"]),
            "setting": setting,
            "weight": contacts.get("transmission", setting.map(rate) if isinstance(rate, dict) else 1.0),
            "time": contacts.get("time", np.nan),
            "listed": contacts.get("listed", False),
        },
        contacts.index,
    )
    back = rows[~study.one_way].rename(columns={"case": "infector", "infector": "case"}).assign(listed=False)
    rows = pd.concat([rows, back], ignore_index=True)
    rows["probability"] = (
        infectors[rows["case"].to_numpy(), rows["infector"].to_numpy()] if len(rows) else 0.0
    )
    rows = rows[(rows["probability"] > 1e-6) | rows["listed"]].copy()

    timed, times = rows["time"].notna(), model.predict_time_proba()
    rows["weight"] = rows["weight"].astype(float)
    rows.loc[timed, "weight"] *= times[rows["case"][timed], rows["time"][timed].astype(int) + 1]
    # A listed link says who, and a group that the two share says where.
    rows["weight"] = rows["weight"].clip(lower=1e-30).where(rows["setting"] != LISTED, 1e-60)
    rows["probability"] *= rows["weight"] / rows.groupby(_PAIR)["weight"].transform("sum")
    return rows.groupby([*_PAIR, "setting"], as_index=False).agg({"probability": "sum", "listed": "any"})


def describe_links(study: Study, shares: pd.DataFrame) -> pd.DataFrame:
    """Return each plausible pair with its likeliest setting. A listed pair is there however unlikely."""
    pairs = shares.sort_values("probability", ascending=False).groupby(_PAIR, as_index=False)
    links = pairs.agg({"probability": "sum", "setting": "first", "listed": "any"})
    links = links[(links["probability"] >= PLAUSIBLE) | links["listed"]]
    links = links.sort_values(["case", "probability"], ascending=[True, False], ignore_index=True)
    ids = np.array(study.nodes, object)
    named = {end: ids[links[end].to_numpy(int)] for end in _PAIR}
    return links.assign(**named, listed=np.where(links["listed"], "yes", "no")).round(6)
