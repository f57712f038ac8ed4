"""Loads each folder that a plan names, and writes down the columns that it adds to the plan's rows."""

import json
import math
import sys
from pathlib import Path

from pyspark.ml import classification, feature, pipeline, regression, tuning
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .config("spark.sql.codegen.wholeStage", "false")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("ERROR")
classes = {name: each for module in (classification, feature, pipeline, regression, tuning) for name, each in vars(module).items()}


def to_spark(cell):
    if isinstance(cell, list):
        return Vectors.dense(cell)
    return float(cell) if type(cell) is int else cell


def to_json(cell):
    if hasattr(cell, "toArray"):
        return [to_json(value) for value in cell.toArray().tolist()]
    return "NaN" if isinstance(cell, float) and math.isnan(cell) else cell


frames = {}


def frame_of(rows):
    """The rows, held in the JVM so that no score waits for a Python worker."""
    key = json.dumps(rows)
    if key not in frames:
        frames[key] = spark.createDataFrame([{name: to_spark(cell) for name, cell in row.items()} for row in rows]).cache()
    return frames[key]


def score(job):
    model = classes[job["className"]].load(job["folder"])
    data = frame_of(job["rows"])
    rows = model.transform(data).drop(*data.columns).collect()
    importances = getattr(getattr(model, "stages", [model])[-1], "featureImportances", None)
    return dict(
        rows=[{name: to_json(cell) for name, cell in row.asDict().items()} for row in rows],
        importances=to_json(importances),
    )


results = {}
for name, job in json.loads(Path(sys.argv[1]).read_text()).items():
    try:
        results[name] = score(job)
    except Exception as error:
        results[name] = dict(error=str(error)[:1000])
Path(sys.argv[2]).write_text(json.dumps(results))
