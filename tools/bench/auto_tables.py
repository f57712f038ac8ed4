"""The peers' side of auto-tables.ts: reads a table as JSON, and prints the guesses of LightGBM and of a linear pipeline."""

import json
import sys
import warnings

import lightgbm
import numpy as np
import pandas as pd
from sklearn import compose, impute, linear_model, pipeline, preprocessing

warnings.simplefilter("ignore")
job = json.load(sys.stdin)
table = pd.DataFrame(job["train"] + job["test"])
labels, split = table[job["label"]], len(job["train"])
is_class = isinstance(labels[0], str)

columns = []
for field in (field for field in job["schema"] if field["name"] != job["label"]):
    cells = table[field["name"]]
    if field["type"] == "date":
        dates = pd.to_datetime(cells, utc=True)
        days = (dates - pd.Timestamp(0, tz="UTC")).dt.days
        columns += [days, dates.dt.month, dates.dt.day, dates.dt.dayofweek, dates.dt.hour]
    else:
        columns.append(cells.fillna("").astype("category") if field["type"] == "string" else cells.astype("float64"))
features = pd.concat(columns, axis=1, keys=[f"x{j}" for j in range(len(columns))])

encoding = compose.make_column_transformer(
    (
        pipeline.make_pipeline(impute.SimpleImputer(strategy="median", add_indicator=True), preprocessing.StandardScaler()),
        compose.make_column_selector(dtype_include=np.number),
    ),
    (preprocessing.OneHotEncoder(handle_unknown="ignore"), compose.make_column_selector(dtype_include="category")),
)
models = [
    (lightgbm.LGBMClassifier if is_class else lightgbm.LGBMRegressor)(verbose=-1, n_jobs=1),
    pipeline.make_pipeline(encoding, linear_model.LogisticRegression(max_iter=1000) if is_class else linear_model.Ridge()),
]


def guesses(model):
    """For each test row, the prediction, or the probability of its true class."""
    model.fit(features[:split], labels[:split])
    if not is_class:
        return model.predict(features[split:]).tolist()
    is_truth = labels[split:].to_numpy()[:, None] == np.asarray(model.classes_)[None, :]
    return (model.predict_proba(features[split:]) * is_truth).sum(axis=1).tolist()


json.dump([guesses(model) for model in models], sys.stdout)
