"""What Spark's tasks do: start a worker and feed it a partition, or fetch a worker's rows to be written."""

import re
import shutil
import socket
import subprocess
import threading

from pyspark import SparkFiles, TaskContext

from kindling_batches import from_arrow, to_arrow
from kindling_wire import Fault, connect, read_message, write_message

LEAST_NODE = (20, 19)
VALUES_PER_BATCH = 1 << 20


def find_node(candidates):
    found = []
    for path in filter(None, map(shutil.which, candidates)):
        version = subprocess.run([path, "--version"], capture_output=True, text=True).stdout.strip()
        if tuple(map(int, re.findall(r"\d+", version))) >= LEAST_NODE:
            return path
        found.append(f"{path} is {version or 'not Node'}")
    problem = found[0] if found else f"there is no {' or '.join(candidates)}"
    raise Fault(
        "NODE_MISSING",
        f"The executors need Node {'.'.join(map(str, LEAST_NODE))} or later, but on {socket.gethostname()} {problem}. "
        "Install it from nodejs.org or conda-forge, and put it on their PATH or give its path as the node option.",
    )


def start_worker(batches, nodes, assignment, has_rows):
    """The worker outlives this task. It ends with the executor, or when the calling program lets go of it."""
    command = [find_node(nodes), "--expose-gc", SparkFiles.get("kindling_worker.cjs")]
    worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    threading.Thread(target=worker.wait, daemon=True).start()
    try:
        with worker.stdin:
            write_message(worker.stdin, {**assignment, "slot": TaskContext.get().partitionId()})
            for batch in batches:
                if has_rows and batch.num_rows > 0:
                    write_message(worker.stdin, *from_arrow(batch, assignment["schema"]))
            write_message(worker.stdin, {"numRows": 0})
    except BrokenPipeError:
        pass  # The worker's answer says why.
    with worker.stdout:
        answer = worker.stdout.readline().decode().strip()
    if answer != "ready":
        raise Fault("WORKER_LOST", answer or "a process on an executor ended while it took its rows")
    return iter(())


def fetch_rows(batches, request, secret):
    for _ in batches:
        pass  # Spark reuses a Python process only if it has read all its input.
    worker, schema = request["workers"][TaskContext.get().partitionId()], request["schema"]
    width = sum(field["size"] if field.get("layout") == "dense" else 1 for field in schema)
    step = max(1, VALUES_PER_BATCH // max(width, 64))
    try:
        incoming, outgoing = connect(worker["address"], secret)
        with incoming, outgoing:
            for start in range(0, worker["numRows"], step):
                end = min(start + step, worker["numRows"])
                write_message(outgoing, {"type": "rows", "id": 1, "session": request["session"], "start": start, "end": end})
                reply = read_message(incoming)
                if "failure" in reply:
                    raise Fault(**reply["failure"])
                yield to_arrow(reply, schema)
    except (OSError, EOFError) as error:
        raise Fault("WORKER_LOST", f"a worker's rows could not be fetched ({error})") from error
