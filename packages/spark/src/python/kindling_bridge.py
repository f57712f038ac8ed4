"""The program that spark-submit runs. It does the Spark jobs that the calling program asks for, and ends with it."""

import importlib.util
import itertools
import os
import re
import shutil
import threading
import traceback
from functools import partial

from kindling_wire import Fault, connect, read_message, write_message

FOLDER = os.path.dirname(os.path.abspath(__file__))
SHIPPED_MODULES = ["kindling_wire.py", "kindling_batches.py", "kindling_executor.py"]
# Leaves a partition's state room in one WebAssembly memory.
MOST_PARTITION_BYTES = 1 << 29
# monotonically_increasing_id has a row's position in its partition in the low bits.
POSITION_BITS = 33


class Source:
    """Rows, cut into one partition for each worker. The cut is a shuffle, whose files serve again after a loss."""

    def __init__(self, frame, schema):
        self.frame, self.schema = frame, schema
        self.lock, self.tasks = threading.Lock(), None


class Bridge:
    def __init__(self):
        self.spark, self.sources = None, {}

    def start(self, _request):
        for name in ["pyarrow", "pandas"]:
            if not importlib.util.find_spec(name):
                raise Fault("SPARK_MISSING", f'Spark\'s Python lacks {name}. Run "pip install pyarrow pandas" here and on the executors, or set PYSPARK_PYTHON.')
        from pyspark.sql import SparkSession

        self.spark = SparkSession.builder.getOrCreate()
        context = self.spark.sparkContext
        for name in SHIPPED_MODULES:
            context.addPyFile(os.path.join(FOLDER, name))
        context.addFile(os.path.join(FOLDER, "kindling_worker.cjs"))
        host = context.getConf().get("spark.driver.host")
        return {"version": self.spark.version, "host": host, "bindAddress": context.getConf().get("spark.driver.bindAddress", host)}

    def configure(self, request):
        self.settings = request

    def cancel(self, request):
        self.spark.sparkContext.cancelJobGroup(request["target"])

    def read(self, request):
        is_csv = request["format"] == "csv"
        options = {"inferSchema": True, **request["options"]} if is_csv else request["options"]
        frame = self.spark.read.format(request["format"]).options(**options).load(request["path"])
        if "columns" in request:
            frame = frame.select(*["`" + name.replace("`", "``") + "`" for name in request["columns"]])
        if "_corrupt_record" in frame.columns:
            raise Fault("INVALID_FILE", f"{request['path']} does not have one JSON object on each line. For one array of objects, set multiLine to true.")
        return self.define(request, frame, is_csv and "nullValue" not in options)

    def sql(self, request):
        return self.define(request, self.spark.sql(request["query"]), False)

    def spare(self, request):
        count = self.settings.get("partitions") or self.spark.sparkContext.defaultParallelism
        self.sources[request["source"]] = Source(self.spark.range(0, count, 1, count), [])
        return {"partitions": count}

    def define(self, request, frame, is_text_file):
        """One pass learns what Spark's schema does not say: how many rows, and what shape the vectors have."""
        from pyspark.sql import functions as F

        from kindling_columns import Reading

        for name in frame.columns:
            if frame.columns.count(name) > 1:
                raise Fault("COLUMN_EXISTS", f'Two columns are named "{name}". Rename one with AS.')
        readings = [Reading(field.name, i, field.dataType, is_text_file) for i, field in enumerate(frame.schema)]
        frame = frame.toDF(*[reading.key for reading in readings]).withColumn("id", F.monotonically_increasing_id())
        probes = [probe.alias(reading.key + name) for reading in readings for name, probe in reading.probes.items()]
        parts = frame.groupBy(F.shiftright("id", POSITION_BITS).alias("part")).agg(F.count("id").alias("rows"), *probes).collect()
        rows = sum(part["rows"] for part in parts)
        for reading in readings:
            reading.settle({name: [part[reading.key + name] for part in parts] for name in reading.probes}, rows)
        cores = self.spark.sparkContext.defaultParallelism
        waves = -(-sum(reading.size for reading in readings) // (cores * MOST_PARTITION_BYTES))
        count = max(1, min(rows, self.settings.get("partitions") or cores * waves))
        cells = [reading.expression.alias(reading.key) for reading in readings]
        schema = [reading.field for reading in readings]
        self.sources[request["source"]] = Source(self.cut(frame.select("id", *cells), parts, count), schema)
        return {"schema": schema, "sparkTypes": [reading.written_as for reading in readings], "partitions": count}

    def cut(self, frame, parts, count):
        """Equal runs of consecutive rows, which come out the same however often Spark has to compute them."""
        from pyspark.sql import functions as F

        sizes = {part["part"]: part["rows"] for part in parts}
        starts = [0, *itertools.accumulate(sizes.get(i, 0) for i in range(max(sizes, default=0) + 1))]

        def lookup(values, position):
            return F.get(F.from_json(F.lit(str(values)), "array<bigint>"), position.cast("int"))

        row = lookup(starts, F.shiftright("id", POSITION_BITS)) + F.col("id").bitwiseAND((1 << POSITION_BITS) - 1)
        slot = F.expr(f"least(((row + 1) * {count} - 1) div {max(1, starts[-1])}, {count - 1})")
        # Spark partitions by hash, so each slot needs a key that hashes to it.
        candidates = self.spark.range(0, 64 * count, 1, 1).groupBy(F.pmod(F.hash("id"), F.lit(count)).alias("slot"))
        keys = [key for _, key in sorted(candidates.min("id").collect())]
        keyed = frame.withColumn("row", row).withColumn("key", lookup(keys, slot)).drop("row")
        return keyed.repartition(count, "key").sortWithinPartitions("id").drop("id", "key")

    def load(self, request):
        from kindling_executor import start_worker

        source, settings = self.sources[request["source"]], self.settings
        assignment = {"driver": settings["driver"], "secret": settings["secret"], "source": request["source"], "schema": source.schema}
        with source.lock:
            if source.tasks is None:
                start = partial(start_worker, nodes=settings["nodes"], assignment=assignment)
                source.tasks = source.frame.mapInArrow(start, "unused int").rdd
        self.spark.sparkContext.runJob(source.tasks, list, request["slots"])

    def write(self, request):
        from pyspark.sql import types as T

        from kindling_columns import fetched_type, written_column
        from kindling_executor import fetch_rows

        count, schema, file_format = len(request["workers"]), request["schema"], request["format"]
        fetched = T.StructType([T.StructField(f"c{i}", fetched_type(field, file_format)) for i, field in enumerate(schema)])
        fetch = partial(fetch_rows, request=request, secret=self.settings["secret"])
        frame = self.spark.range(0, count, 1, count).mapInArrow(fetch, fetched)
        frame = frame.select(*[written_column(i, *column, file_format) for i, column in enumerate(zip(schema, request["sparkTypes"]))])
        writer = frame.write.format(file_format).options(**request["options"])
        writer.mode(request["mode"]).save(request["path"])

    def answer(self, request):
        try:
            if self.spark:
                self.spark.sparkContext.setJobGroup(request.get("job", ""), f"Kindling: {request['type']}", True)
            return getattr(self, request["type"])(request) or {}
        except Exception as error:
            traceback.print_exc()
            return {"failure": failure_of(error)}


def failure_of(error):
    text = str(error)
    marked = re.search(r"KINDLING<(\w+)> (.*)", text)
    if marked:
        return {"code": marked[1], "message": marked[2]}
    if "PATH_ALREADY_EXISTS" in text:
        return {"code": "FILE_ACCESS", "message": f"{re.search('Path .* already exists', text)[0]}. Choose another, or set mode to \"overwrite\"."}
    text = re.sub(r"^An error occurred while calling .*\n: ", "", text)
    summary = re.split(r"\n\s+at |\nJVM stacktrace|;\n", text)[0].strip()
    return {"code": "FILE_ACCESS" if "PATH_NOT_FOUND" in text else "SPARK_FAILED", "message": f"Spark failed: {summary}"}


def serve(bridge):
    address = {"host": "127.0.0.1", "port": int(os.environ["KINDLING_BRIDGE_PORT"])}
    incoming, outgoing = connect(address, os.environ["KINDLING_BRIDGE_SECRET"])
    write_message(outgoing, {"type": "greeting"})
    lock = threading.Lock()

    def reply(request):
        answer = bridge.answer(request)
        if "id" in request:
            with lock:
                write_message(outgoing, {**answer, "replyTo": request["id"]})

    while True:
        threading.Thread(target=reply, args=[read_message(incoming)], daemon=True).start()


def main():
    bridge = Bridge()
    try:
        serve(bridge)
    except (EOFError, OSError):
        pass  # The calling program has closed the cluster, or died.
    try:
        if bridge.spark:
            bridge.spark.stop()
    finally:
        shutil.rmtree(FOLDER, ignore_errors=True)
        os._exit(0)


if __name__ == "__main__":
    main()
