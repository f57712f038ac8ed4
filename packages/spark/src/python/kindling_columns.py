"""Between Spark's column types and Kindling's. Columns go by position, as c0, c1 and so on, to need no quoting."""

from pyspark.ml.linalg import VectorUDT
from pyspark.sql import functions as F
from pyspark.sql import types as T

from kindling_wire import Fault

LARGEST_EXACT_INTEGER = 2**53
# As in Kindling's own reader, the first are always missing, and the second only among numbers.
NEVER_TEXT = ["", "N/A", "n/a", "<NA>", "NULL", "null", "NaN", "nan", "NaT", "\\N", "#N/A"]
PLACEHOLDERS = ["na", "n.a.", "none", "nil", "missing", "-", "--", "?", "."]
VECTOR_STRUCT = "struct<type:tinyint,size:int,indices:array<int>,values:array<double>>"


def count_where(condition):
    return F.count(F.when(condition, 1))


def is_read_from_text(inferred_type):
    """Whether a CSV column needs a second look: Spark takes numbers beside NA for text, and 007 for a number."""
    return isinstance(inferred_type, (T.StringType, T.IntegralType))


class Reading:
    """How to read one column. `probes` are aggregates over each of Spark's partitions, for `settle` to look at."""

    def __init__(self, name, position, spark_type, inferred_type):
        """A column that `is_read_from_text` comes as text, with the type that Spark inferred. Others have None."""
        self.name, self.key, self.spark_type = name, f"c{position}", inferred_type or spark_type
        self.cell, self.probes = F.col(self.key), {}
        if isinstance(spark_type, T.UserDefinedType) and spark_type.simpleString() == "vector":
            self.cell, spark_type = F.unwrap_udt(self.cell), spark_type.sqlType()
        if isinstance(spark_type, T.StructType) and {"size", "indices", "values"} <= set(spark_type.names):
            self.kind = "vector"
            self.indices = self.cell["indices"].cast("array<int>")
            self.values = self.cell["values"].cast("array<double>")
            self.probe_vectors(F.when(self.indices.isNull(), F.size(self.values)).otherwise(self.cell["size"]))
            self.probes["sparse"] = F.count(self.indices)
        elif isinstance(spark_type, T.ArrayType) and isinstance(spark_type.elementType, T.NumericType):
            self.kind, self.values = "vector", self.cell.cast("array<double>")
            self.probe_vectors(F.size(self.values))
        elif inferred_type:
            self.kind = "text"
            self.cell = F.when(~F.trim(self.cell).isin(NEVER_TEXT), F.trim(self.cell))
            self.number = F.when(self.cell.isNotNull(), F.expr(f"try_cast({self.key} AS DOUBLE)"))
            is_inexact = self.cell.rlike(r"^-?\d+$") & (F.abs(self.number) >= LARGEST_EXACT_INTEGER)
            is_word = self.number.isNull() & ~F.lower(self.cell).isin(PLACEHOLDERS) | self.cell.rlike(r"^0\d+$") | is_inexact
            is_code = self.cell.rlike("^[A-Z]{2,5}$")
            self.probes.update(words=count_where(is_word), phrases=count_where(~is_code), numbers=F.count(self.number))
        else:
            self.kind = "plain"
            if isinstance(spark_type, T.LongType) or isinstance(spark_type, T.DecimalType) and spark_type.scale == 0:
                self.probes["inexact"] = count_where(~self.cell.between(-LARGEST_EXACT_INTEGER, LARGEST_EXACT_INTEGER))

    def probe_vectors(self, size):
        self.probes.update(least=F.min(size), most=F.max(size), entries=F.sum(F.size(self.values)))
        self.probes["missing"] = count_where(self.values.isNull())

    def settle(self, found, rows):
        """Sets `field`, the `expression` that gives its cells, the type to write it back as, and its `size` in bytes."""
        self.size, self.written_as, shape = 8 * rows, None, {}
        if self.kind == "vector":
            kind, shape = "vector", self.settle_vectors(found)
        elif self.kind == "text":
            is_numeric = sum(found["numbers"]) > 0 and sum(found["words"]) == 0
            # Among codes such as FR and DE, NA is one of them.
            text = F.when(self.cell != "NA", self.cell) if sum(found["phrases"]) else self.cell
            kind, self.expression = ("number", self.number) if is_numeric else ("string", text)
            if is_numeric and isinstance(self.spark_type, T.IntegralType):
                self.written_as = self.spark_type.simpleString()
        elif sum(found.get("inexact", [])):
            # As numbers, long identifiers would lose their last digits.
            kind, self.expression, self.written_as = "string", self.cell.cast("string"), self.spark_type.simpleString()
        else:
            kind, self.expression = self.plain()
        self.field = {"name": self.name, "type": kind, **shape, "metadata": {}}

    def settle_vectors(self, found):
        sizes = sorted({*found["least"], *found["most"]} - {None})
        if sum(found["missing"]) or len(sizes) > 1:
            problem = "missing vectors" if sum(found["missing"]) else f"vectors of lengths from {sizes[0]} to {sizes[-1]}"
            raise Fault("VECTOR_LENGTH", f'Column "{self.name}" has {problem}. Leave out the column or those rows, with cluster.sql.')
        is_sparse = sum(found.get("sparse", [])) > 0
        self.size = (12 if is_sparse else 8) * sum(found["entries"])
        self.expression = F.struct(self.indices.alias("indices"), self.values.alias("values")) if is_sparse else self.values
        return {"size": sizes[0] if sizes else 0, "layout": "sparse" if is_sparse else "dense"}

    def plain(self):
        spark_type, cell = self.spark_type, self.cell
        if isinstance(spark_type, (T.IntegralType, T.FloatType, T.DateType)):
            self.written_as = spark_type.simpleString()
        if isinstance(spark_type, (T.NumericType, T.NullType)):
            return "number", cell.cast("double")
        if isinstance(spark_type, T.BooleanType):
            return "boolean", cell.cast("double")
        if isinstance(spark_type, (T.DateType, T.TimestampType, T.TimestampNTZType)):
            return "date", F.unix_millis(cell.cast("timestamp")).cast("double")
        if isinstance(spark_type, T.ArrayType) and isinstance(spark_type.elementType, T.StringType):
            return "words", F.array_compact(cell)
        if isinstance(spark_type, (T.ArrayType, T.MapType, T.StructType)):
            return "string", F.to_json(cell)
        return "string", F.base64(cell) if isinstance(spark_type, T.BinaryType) else cell.cast("string")


def fetched_type(field, file_format):
    """The type in which a column comes from a worker. Only Parquet and ORC can say that a struct is a vector."""
    if field["type"] == "vector":
        return VectorUDT() if file_format in ("parquet", "orc") else T._parse_datatype_string(VECTOR_STRUCT)
    return {"string": T.StringType(), "words": T.ArrayType(T.StringType())}.get(field["type"], T.DoubleType())


def written_column(position, field, spark_type, file_format):
    cell = F.col(f"c{position}")
    if field["type"] == "boolean":
        cell = cell.cast("boolean")
    elif field["type"] == "date":
        cell = F.timestamp_millis(cell.cast("bigint"))
    elif field["type"] == "vector" and not isinstance(fetched_type(field, file_format), VectorUDT):
        cell = cell["values"] if field["layout"] == "dense" else cell.dropFields("type")
    if file_format == "csv" and field["type"] in ("vector", "words"):
        cell = F.to_json(cell)
    return (cell.cast(spark_type) if spark_type else cell).alias(field["name"])
