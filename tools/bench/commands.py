"""The peer's side of commands.ts: the jobs of `kindling train` and `kindling predict`, as a script on pyarrow and scikit-learn."""

import json
import pickle
import sys

import numpy as np
import pyarrow as pa
from pyarrow import csv
from sklearn import ensemble, linear_model, metrics, model_selection, pipeline, preprocessing

action, file, model_file, argument = sys.argv[1:]
table = csv.read_csv(file)
features = np.array([column.to_numpy() for column in table.drop_columns("label").columns]).T


def fitted(params, rows, labels):
    if "maxDepth" in params:
        model = ensemble.HistGradientBoostingClassifier(
            max_iter=params["maxIter"], learning_rate=params["stepSize"], max_depth=params["maxDepth"],
            max_bins=params["maxBins"], max_leaf_nodes=None, min_samples_leaf=1, early_stopping=False, random_state=0,
        )  # fmt: skip
    else:
        linear = linear_model.LogisticRegression(C=1 / (len(rows) * params["regParam"]), solver="newton-cholesky")
        model = pipeline.make_pipeline(preprocessing.StandardScaler(), linear)
    return model.fit(rows, labels)


if action == "train":
    params, labels = json.loads(argument), table["label"].to_numpy()
    kept, held, kept_labels, held_labels = model_selection.train_test_split(features, labels, test_size=0.2, random_state=0)
    print(metrics.log_loss(held_labels, fitted(params, kept, kept_labels).predict_proba(held)))
    with open(model_file, "wb") as output:
        pickle.dump(fitted(params, features, labels), output)
else:
    with open(model_file, "rb") as source:
        probabilities = pickle.load(source).predict_proba(features)
    table = table.append_column("prediction", pa.array(probabilities.argmax(axis=1)))
    for k in range(2):
        table = table.append_column(f"probability_{k}", pa.array(probabilities[:, k]))
    csv.write_csv(table, argument)
