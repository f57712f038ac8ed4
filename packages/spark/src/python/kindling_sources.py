"""From a Spark DataFrame to a source: its rows in Kindling's types, cut into one partition for each worker."""

import itertools

from pyspark.sql import functions as F

from kindling_columns import Reading
from kindling_wire import Fault

# Leaves a partition's state room in one WebAssembly memory.
MOST_PARTITION_BYTES = 1 << 29
# monotonically_increasing_id has a row's position in its partition in the low bits.
POSITION_BITS = 33


def survey(frame, text_types):
    """One pass learns what Spark's schema does not say: how many rows, and what shape the vectors have."""
    for name in frame.columns:
        if frame.columns.count(name) > 1:
            raise Fault("COLUMN_EXISTS", f'Two columns are named "{name}". Rename one with AS.')
    readings = [Reading(field.name, i, field.dataType, text_types.get(field.name)) for i, field in enumerate(frame.schema)]
    frame = frame.toDF(*[reading.key for reading in readings]).withColumn("id", F.monotonically_increasing_id())
    probes = [probe.alias(reading.key + name) for reading in readings for name, probe in reading.probes.items()]
    parts = frame.groupBy(F.shiftright("id", POSITION_BITS).alias("part")).agg(F.count("id").alias("rows"), *probes).collect()
    sizes = {part["part"]: part["rows"] for part in parts}
    starts = [0, *itertools.accumulate(sizes.get(i, 0) for i in range(max(sizes, default=0) + 1))]
    for reading in readings:
        reading.settle({name: [part[reading.key + name] for part in parts] for name in reading.probes}, starts[-1])
    return frame.select("id", *[reading.expression.alias(reading.key) for reading in readings]), readings, starts


def cut(frame, starts, count):
    """Equal runs of consecutive rows. The cut is a shuffle, whose files serve again after a worker is lost."""

    def lookup(values, position):
        return F.get(F.from_json(F.lit(str(values)), "array<bigint>"), position.cast("int"))

    row = lookup(starts, F.shiftright("id", POSITION_BITS)) + F.col("id").bitwiseAND((1 << POSITION_BITS) - 1)
    slot = F.expr(f"least(((row + 1) * {count} - 1) div {starts[-1]}, {count - 1})")
    # Spark partitions by hash, so each slot needs a key that hashes to it.
    candidates = frame.sparkSession.range(0, 64 * count, 1, 1).groupBy(F.pmod(F.hash("id"), F.lit(count)).alias("slot"))
    keys = [key for _, key in sorted(candidates.min("id").collect())]
    keyed = frame.withColumn("row", row).withColumn("key", lookup(keys, slot)).drop("row")
    return keyed.repartition(count, "key").sortWithinPartitions("id").drop("id", "key")


def partitioned(frame, text_types, wanted):
    """The frame in `wanted` partitions, or else in as many as suit it; how its columns are read; and that number.

    A frame with no rows becomes None, because Spark would give it no partition at all.
    """
    frame, readings, starts = survey(frame, text_types)
    cores = frame.sparkSession.sparkContext.defaultParallelism
    waves = -(-sum(reading.size for reading in readings) // (cores * MOST_PARTITION_BYTES))
    count = max(1, min(starts[-1], wanted or cores * waves))
    return cut(frame, starts, count) if starts[-1] else None, readings, count
