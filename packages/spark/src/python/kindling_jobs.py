"""The Spark jobs that the calling program asks for. Each public method answers the requests of that type."""

import os
import threading
from functools import partial

from pyspark.sql import SparkSession
from pyspark.sql import types as T

from kindling_columns import fetched_type, is_read_from_text, written_column
from kindling_executor import fetch_rows, start_worker
from kindling_sources import partitioned
from kindling_wire import Fault

SHIPPED_MODULES = ["kindling_wire.py", "kindling_batches.py", "kindling_executor.py"]


class Source:
    """Each partition of `frame` starts a worker. Where there are no rows, it holds a placeholder."""

    def __init__(self, frame, schema, has_rows):
        self.frame, self.schema, self.has_rows = frame, schema, has_rows
        self.lock, self.tasks = threading.Lock(), None


class Jobs:
    def __init__(self, folder):
        self.spark, self.sources = SparkSession.builder.getOrCreate(), {}
        for name in SHIPPED_MODULES:
            self.spark.sparkContext.addPyFile(os.path.join(folder, name))
        self.spark.sparkContext.addFile(os.path.join(folder, "kindling_worker.cjs"))

    def start(self, _request):
        conf = self.spark.sparkContext.getConf()
        host = conf.get("spark.driver.host")
        return {"version": self.spark.version, "host": host, "bindAddress": conf.get("spark.driver.bindAddress", host)}

    def configure(self, request):
        self.settings = request

    def census(self, _request):
        context = self.spark.sparkContext._jsc.sc()
        return {"hasExecutors": context.isLocal() or context.getExecutorIds().nonEmpty()}

    def cancel(self, request):
        self.spark.sparkContext.cancelJobGroup(request["target"])

    def read(self, request):
        is_csv = request["format"] == "csv"
        options = {"inferSchema": True, "mode": "FAILFAST", **request["options"]} if is_csv else request["options"]
        reader = self.spark.read.format(request["format"]).options(**options)
        frame, text_types = reader.load(request["path"]), {}
        if is_csv and "nullValue" not in options:
            text_types = {field.name: field.dataType for field in frame.schema if is_read_from_text(field.dataType)}
            fields = [T.StructField(field.name, T.StringType()) if field.name in text_types else field for field in frame.schema]
            frame = reader.schema(T.StructType(fields)).load(request["path"])
        if "columns" in request:
            frame = frame.select(*["`" + name.replace("`", "``") + "`" for name in request["columns"]])
        if "_corrupt_record" in frame.columns:
            raise Fault("INVALID_FILE", f"{request['path']} does not have one JSON object on each line. For one array of objects, set multiLine to true.")
        return self._define(request, frame, text_types)

    def sql(self, request):
        return self._define(request, self.spark.sql(request["query"]), {})

    def spare(self, request):
        count = self.settings.get("partitions") or self.spark.sparkContext.defaultParallelism
        self.sources[request["source"]] = Source(self._placeholders(count), [], False)
        return {"partitions": count}

    def load(self, request):
        source, settings = self.sources[request["source"]], self.settings
        assignment = {"driver": settings["driver"], "secret": settings["secret"], "source": request["source"], "schema": source.schema}
        with source.lock:
            if source.tasks is None:
                start = partial(start_worker, nodes=settings["nodes"], assignment=assignment, has_rows=source.has_rows)
                source.tasks = source.frame.mapInArrow(start, "unused int").rdd
        self.spark.sparkContext.runJob(source.tasks, list, request["slots"])

    def write(self, request):
        count, schema, file_format = len(request["workers"]), request["schema"], request["format"]
        fetched = T.StructType([T.StructField(f"c{i}", fetched_type(field, file_format)) for i, field in enumerate(schema)])
        fetch = partial(fetch_rows, request=request, secret=self.settings["secret"])
        frame = self._placeholders(count).mapInArrow(fetch, fetched)
        frame = frame.select(*[written_column(i, *column, file_format) for i, column in enumerate(zip(schema, request["sparkTypes"]))])
        writer = frame.write.format(file_format).options(**request["options"])
        writer.mode(request["mode"]).save(request["path"])

    def _placeholders(self, count):
        return self.spark.range(0, count, 1, count)

    def _define(self, request, frame, text_types):
        frame, readings, count = partitioned(frame, text_types, self.settings.get("partitions"))
        schema = [reading.field for reading in readings]
        has_rows = frame is not None
        self.sources[request["source"]] = Source(frame if has_rows else self._placeholders(count), schema, has_rows)
        return {"schema": schema, "sparkTypes": [reading.written_as for reading in readings], "partitions": count}
