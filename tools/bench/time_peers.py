"""Times other libraries on one job, given as JSON, and prints one JSON line for each.

With a second argument, "spark", it times MLlib instead, in local mode or on the master that a third names.
With "explain", it times the SHAP values of the libraries that have them.
Every contender starts with the data in memory and may use every core. Where Spark's objective standardises
features, the time to do so is counted.
"""

import json
import os
import sys
import time
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.csv
import scipy.sparse

CORES = os.cpu_count()
job = json.loads(sys.argv[1])
params = job.get("params", {})
seed = params.get("seed", 0)


def fastest(run, repeats=3):
    """The best of a few runs, and its result. A slow contender runs once."""
    best, spent = float("inf"), 0.0
    while repeats > 0 and spent < 5:
        start = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - start
        best, spent, repeats = min(best, seconds), spent + seconds, repeats - 1
    return best, result


def report(contender, predicted=None, coefficients=None, **seconds):
    line = {"contender": contender, **seconds}
    if predicted is not None:
        line["predictions"] = f"{job['predictions']}.{''.join(filter(str.isalnum, contender))}"
        np.asarray(predicted, np.float64).tofile(line["predictions"])
    if coefficients is not None:
        line["coefficients"] = f"{line['predictions']}.coefficients"
        np.append(*coefficients).astype(np.float64).tofile(line["coefficients"])
    print(json.dumps(line), flush=True)


def load(path):
    table = pa.ipc.open_file(path).read_all()
    features, labels = table["features"].combine_chunks(), np.array(table["label"])
    if not pa.types.is_struct(features.type):
        return np.array(features.flatten()).reshape(len(labels), -1), labels
    size, indices, values = (features.field(name) for name in ("size", "indices", "values"))
    parts = (np.array(values.flatten()), np.array(indices.flatten()), np.array(indices.offsets))
    return scipy.sparse.csr_matrix(parts, shape=(len(labels), size[0].as_py())), labels


def linear_peers(rows, width, is_sparse):
    from sklearn import linear_model, svm

    penalty = params.get("regParam", 0)
    if job["algorithm"] == "LogisticRegression":
        has_small_hessian = params.get("standardization", True) and width < rows
        second_order = "newton-cholesky" if has_small_hessian else "newton-cg"
        for solver in ("lbfgs", second_order):
            for tol in (1e-4, params["tol"]):
                yield f"{solver} {tol}", linear_model.LogisticRegression(
                    C=1 / (rows * penalty), solver=solver, tol=tol, max_iter=params["maxIter"]
                )
    elif job["algorithm"] == "GeneralizedLinearRegression":
        for solver in ("lbfgs", "newton-cholesky"):
            yield solver, linear_model.PoissonRegressor(alpha=0, solver=solver, tol=1e-6)
    elif job["algorithm"] == "LinearSVC":
        yield "liblinear", svm.LinearSVC(C=1 / (rows * penalty), loss="hinge", random_state=seed)
    elif "elasticNetParam" in params:
        by_gram = rows > width and not is_sparse
        yield "Gram" if by_gram else "descent", linear_model.ElasticNet(
            alpha=penalty, l1_ratio=params["elasticNetParam"], precompute=by_gram, tol=params["tol"], copy_X=False
        )
    elif is_sparse:
        yield "LSQR", linear_model.Ridge(alpha=rows * penalty, solver="lsqr", tol=1e-6)
    else:
        yield "Cholesky", linear_model.Ridge(alpha=rows * penalty, solver="cholesky", copy_X=False)


def tree_peers(width, is_sparse):
    import lightgbm
    import xgboost
    from sklearn import ensemble

    kind = "Regressor" if job["algorithm"].endswith("Regressor") else "Classifier"
    depth, bins, least = params["maxDepth"], params["maxBins"], params.get("minInstancesPerNode", 1)
    leaves = params.get("maxLeaves")
    light = dict(max_depth=depth, num_leaves=leaves or 2**depth, max_bin=bins, min_child_samples=least, n_jobs=CORES, random_state=seed, verbose=-1)
    extreme = dict(max_depth=depth, max_bin=bins, n_jobs=CORES, random_state=seed)
    if "numTrees" in params:
        trees, share = params["numTrees"], np.ceil(width**0.5) / width
        distinct = 1 - np.exp(-1)  # the share of rows in a bootstrap sample
        # Its exact splits make it the slowest by far, and beyond this size take minutes.
        if job["rows"] <= 1_000_000:
            yield "scikit-learn", ensemble.RandomForestClassifier(trees, max_depth=depth, max_features=share, n_jobs=CORES, random_state=seed)
        # LightGBM cannot be given the leaves of so deep a tree, and scikit-learn's forest is the one that people grow so.
        if depth > 16:
            return
        yield "LightGBM", lightgbm.LGBMClassifier(
            boosting_type="rf", n_estimators=trees, subsample=distinct, subsample_freq=1, feature_fraction_bynode=share, **light
        )
        yield "XGBoost", xgboost.XGBRFClassifier(n_estimators=trees, subsample=distinct, colsample_bynode=share, **extreme)
        return
    rounds, rate = params["maxIter"], params["stepSize"]
    categorical = range(width - job.get("categorical", 0), width)
    if categorical:
        light["categorical_feature"] = list(categorical)
        extreme.update(enable_categorical=True, feature_types=["c" if j in categorical else "q" for j in range(width)])
    # It takes no more than 255 categories.
    if not is_sparse and not categorical:
        yield "scikit-learn", getattr(ensemble, f"HistGradientBoosting{kind}")(
            max_iter=rounds, learning_rate=rate, max_depth=depth, max_bins=bins,
            max_leaf_nodes=leaves, min_samples_leaf=least, early_stopping=False, random_state=seed,
        )
    yield "LightGBM", getattr(lightgbm, f"LGBM{kind}")(n_estimators=rounds, learning_rate=rate, **light)
    # It has no least number of rows for a leaf.
    if least == 1:
        yield "XGBoost", getattr(xgboost, f"XGB{kind}")(n_estimators=rounds, learning_rate=rate, reg_lambda=0, **extreme)


def peers(rows, width, is_sparse):
    """Each contender's name, its model, and whether it needs standardised features."""
    from sklearn import isotonic, naive_bayes, neural_network

    algorithm = job["algorithm"]
    if "maxDepth" in params:
        return [(name, model, False) for name, model in tree_peers(width, is_sparse)]
    if "Linear" in algorithm or "Logistic" in algorithm:
        # The one sparse workload that does not turn it off has no penalty, so scaling would change nothing.
        standardise = params.get("standardization", not is_sparse)
        return [(f"scikit-learn {name}", model, standardise) for name, model in linear_peers(rows, width, is_sparse)]
    if "Perceptron" in algorithm:
        network = neural_network.MLPClassifier(
            params["layers"][1:-1], "logistic", solver="lbfgs", alpha=0, max_iter=params["maxIter"], tol=params["tol"], random_state=seed
        )
        if params.get("solver") == "adam":
            network.set_params(
                solver="adam", activation=params["activation"], learning_rate_init=params["stepSize"], batch_size=params["batchSize"]
            )
        return [("scikit-learn", network, False)]
    others = {"IsotonicRegression": isotonic.IsotonicRegression(out_of_bounds="clip"), "NaiveBayes": naive_bayes.MultinomialNB()}
    return [("scikit-learn", others[algorithm], False)] if algorithm in others else []


def fit_standardised(model, x, y):
    """Scales in one copy, then moves the scale into the coefficients so that scoring does not pay for it."""
    centre = x.mean(axis=0)
    scaled = x - centre
    deviation = np.sqrt(np.einsum("rc,rc->c", scaled, scaled) / (len(y) - 1))
    scaled /= deviation
    model.fit(scaled, y)
    model.coef_ /= deviation
    model.intercept_ -= model.coef_ @ centre


def time_libraries():
    (x, y), (test, _) = load(job["train"]), load(job["test"])
    # Adam keeps the precision of its rows, and Kindling's is single.
    if params.get("solver") == "adam":
        x, test = x.astype(np.float32), test.astype(np.float32)
    for name, model, standardise in peers(*x.shape, scipy.sparse.issparse(x)):
        fit_seconds, _ = fastest(lambda: fit_standardised(model, x, y) if standardise else model.fit(x, y))
        wants_probability = job["metric"] == "logLoss"
        score_seconds, predicted = fastest(lambda: model.predict_proba(test)[:, 1] if wants_probability else model.predict(test), repeats=10)
        # LightGBM's booster is quicker for one row than its scikit-learn wrapper.
        predict_one = model.booster_.predict if name == "LightGBM" else model.predict
        singles = [test[row : row + 1] for row in range(50)]
        rows_seconds, _ = fastest(lambda: [predict_one(row) for row in singles], repeats=10)
        linear = (model.coef_, model.intercept_) if hasattr(model, "coef_") else None
        report(name, predicted, linear, fitSeconds=fit_seconds, scoreSeconds=score_seconds, rowSeconds=rows_seconds / len(singles))


def time_explanations():
    import xgboost

    (x, y), (test, _) = load(job["train"]), load(job["test"])
    for name, model in tree_peers(x.shape[1], scipy.sparse.issparse(x)):
        if name == "LightGBM":
            booster = model.fit(x, y).booster_
            leaves = sum(tree["num_leaves"] for tree in booster.dump_model()["tree_info"])
            explain = lambda rows: booster.predict(rows, pred_contrib=True)
        elif name == "XGBoost":
            booster = model.fit(x, y).get_booster()
            leaves = sum(tree.count("leaf=") for tree in booster.get_dump())
            explain = lambda rows: booster.predict(xgboost.DMatrix(rows), pred_contribs=True)
        else:
            continue
        batch_seconds, _ = fastest(lambda: explain(test))
        rows_seconds, _ = fastest(lambda: [explain(test[row : row + 1]) for row in range(50)])
        report(name, leaves=leaves, batchSeconds=batch_seconds, rowSeconds=rows_seconds / 50)


def spark_frame(spark, path):
    import pyarrow.parquet
    from pyspark.ml.functions import array_to_vector
    from sklearn.datasets import dump_svmlight_file

    table = pa.ipc.open_file(path).read_all()
    if pa.types.is_struct(table["features"].type):
        x, y = load(path)
        dump_svmlight_file(x, y, f"{path}.libsvm", zero_based=False)
        frame = spark.read.format("libsvm").load(f"{path}.libsvm", numFeatures=x.shape[1])
    else:
        pyarrow.parquet.write_table(table, f"{path}.parquet", row_group_size=50_000)
        frame = spark.read.parquet(f"{path}.parquet").withColumn("features", array_to_vector("features"))
    frame = frame.coalesce(CORES).cache()
    frame.count()
    return frame


def time_spark():
    from pyspark.ml import classification, regression
    from pyspark.ml.functions import vector_to_array
    from pyspark.sql import SparkSession

    settings = {"ui.enabled": "false", "driver.host": "127.0.0.1", "driver.bindAddress": "127.0.0.1", "driver.memory": "8g", "executor.memory": "3g"}
    master = sys.argv[3] if sys.argv[3:] else f"local[{CORES}]"
    builder = SparkSession.builder.master(master).config(map={f"spark.{key}": value for key, value in settings.items()})
    spark = builder.getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    estimator = getattr(classification if hasattr(classification, job["algorithm"]) else regression, job["algorithm"])(**params)
    train, test = spark_frame(spark, job["train"]), spark_frame(spark, job["test"])
    estimator.fit(test, {estimator.maxIter: 3} if estimator.hasParam("maxIter") else {})  # lets the JVM compile its hot code
    fit_seconds, model = fastest(lambda: estimator.fit(train), repeats=1)
    wanted = vector_to_array("probability")[1] if job["metric"] == "logLoss" else "prediction"
    linear = (model.coefficients.toArray(), model.intercept) if hasattr(model, "coefficients") else None
    report("Spark", model.transform(test).select(wanted).toArrow().column(0), linear, fitSeconds=fit_seconds)
    spark.stop()


warnings.simplefilter("ignore")
if "algorithm" not in job:
    report("pyarrow", fitSeconds=fastest(lambda: pyarrow.csv.read_csv(job["train"]))[0])
elif sys.argv[2:3] == ["spark"]:
    time_spark()
elif sys.argv[2:3] == ["explain"]:
    time_explanations()
else:
    time_libraries()
