"""Messy covariates in a pipeline, scored on held-out observations."""

import numpy as np
import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from sknss import Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.model_selection import ObservedKFold

data = make_outbreak(2000, 2, prior="gaussian", noise=0.5, observed_fraction=0.3, random_state=0)
people = pd.DataFrame(
    {"age": 45 + 20 * data.F[:, 0], "travels": np.where(data.F[:, 1] > 0, "often", "rarely")}
)
people.loc[::10, "age"] = np.nan

encode = make_column_transformer(
    (make_pipeline(SimpleImputer(), StandardScaler()), ["age"]),
    (OneHotEncoder(drop="if_binary"), ["travels"]),
)
model = make_pipeline(encode, SpreadingSourceEstimator("gaussian"))
outbreak = Outbreak(data.graph, data.observations, nodes=people.index)

print("Held-out log scores:", cross_val_score(model, people, outbreak, cv=ObservedKFold()).round(3))
model.fit(people, outbreak)
print(pd.Series(model[-1].coef_, model[0].get_feature_names_out()).round(2).to_string())
print(people.assign(source=model.predict_proba(people)[:, 1])[~outbreak.observed].nlargest(5, "source"))
