"""LightGBM's side of real-tables.ts: reads a table as JSON, and prints each fold's predictions in turn."""

import json
import sys

import lightgbm
import pandas as pd

job = json.load(sys.stdin)
settings = job["settings"]
table = pd.DataFrame(job["rows"])
features = table[job["texts"] + job["numbers"]].astype(
    {name: "category" for name in job["texts"]} | {name: "float64" for name in job["numbers"]}
)
features.columns = [f"x{j}" for j in range(features.shape[1])]  # LightGBM refuses some punctuation

params = {
    "objective": "binary" if job["isClassifier"] else "regression",
    "learning_rate": settings["stepSize"],
    "num_leaves": settings["maxLeaves"],
    "max_depth": settings["maxDepth"],
    "max_bin": settings["maxBins"],
    "min_data_in_leaf": settings["minInstancesPerNode"],
    "num_threads": 1,
    "verbose": -1,
}
predictions = []
for fold in sorted(table["fold"].unique()):
    held_out = table["fold"] == fold
    training = lightgbm.Dataset(features[~held_out], table["label"][~held_out])
    predictions += lightgbm.train(params, training, settings["maxIter"]).predict(features[held_out]).tolist()
json.dump(predictions, sys.stdout)
