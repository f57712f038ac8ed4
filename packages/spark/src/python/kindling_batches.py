"""Between Arrow record batches and the batches of src/wire/batches.ts, which hold the same buffers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# The tags in Spark's vectors.
SPARSE, DENSE = 0, 1


def numbers(array, dtype=np.float64):
    """A missing number becomes NaN."""
    return np.ascontiguousarray(array.to_numpy(zero_copy_only=False), dtype)


def offsets_of(lists):
    offsets = np.zeros(len(lists) + 1, np.int32)
    np.cumsum(numbers(pc.list_value_length(lists).fill_null(0), np.int32), out=offsets[1:])
    return offsets


def coded(texts):
    encoded = texts.dictionary_encode()
    return numbers(encoded.indices.fill_null(-1), np.int32), encoded.dictionary.to_pylist()


def sparse_buffers(vectors):
    """Spark mixes sparse and dense rows in one column. A dense row has no indices."""
    indices, values = pc.struct_field(vectors, "indices"), pc.struct_field(vectors, "values")
    offsets = offsets_of(values)
    lengths = np.diff(offsets)
    positions = (np.arange(offsets[-1]) - np.repeat(offsets[:-1], lengths)).astype(np.int32)
    positions[np.repeat(numbers(indices.is_valid(), bool), lengths)] = numbers(indices.flatten(), np.int32)
    return [offsets, positions, numbers(values.flatten())]


def buffers_of(array, field):
    """A column's buffers, and its dictionary if it has one."""
    if field["type"] == "string":
        codes, dictionary = coded(array)
        return [codes], dictionary
    if field["type"] == "words":
        codes, dictionary = coded(array.flatten())
        return [offsets_of(array), codes], dictionary
    if field.get("layout") == "sparse":
        return sparse_buffers(array), None
    return [numbers(array.flatten() if field["type"] == "vector" else array)], None


def from_arrow(batch, schema):
    columns = [buffers_of(array, field) for array, field in zip(batch.columns, schema)]
    header = {"numRows": batch.num_rows, "dictionaries": [dictionary for _, dictionary in columns]}
    return header, [buffer for buffers, _ in columns for buffer in buffers]


def array_of(field, dictionary, blobs, count):
    def take(dtype):
        return np.frombuffer(next(blobs), dtype)

    def texts():
        codes = take(np.int32)
        return pa.array(dictionary, pa.string()).take(pa.array(codes, mask=codes < 0))

    if field["type"] == "string":
        return texts()
    if field["type"] == "words":
        return pa.ListArray.from_arrays(take(np.int32), texts())
    if field["type"] != "vector":
        return pa.array(take(np.float64), from_pandas=True)
    if field["layout"] == "sparse":
        offsets = take(np.int32)
        tag, size = SPARSE, pa.array(np.full(count, field["size"], np.int32))
        indices = pa.ListArray.from_arrays(offsets, take(np.int32))
    else:
        offsets = np.arange(count + 1, dtype=np.int32) * field["size"]
        tag, size, indices = DENSE, pa.nulls(count, pa.int32()), pa.nulls(count, pa.list_(pa.int32()))
    parts = [pa.array(np.full(count, tag, np.int8)), size, indices, pa.ListArray.from_arrays(offsets, take(np.float64))]
    return pa.StructArray.from_arrays(parts, ["type", "size", "indices", "values"])


def to_arrow(batch, schema):
    blobs = iter(batch["blobs"])
    arrays = [array_of(field, words, blobs, batch["numRows"]) for field, words in zip(schema, batch["dictionaries"])]
    return pa.RecordBatch.from_arrays(arrays, [f"c{i}" for i in range(len(schema))])
