"""The program that spark-submit runs. It takes the calling program's requests, and ends with it."""

import importlib.util
import os
import re
import shutil
import threading
import traceback

from kindling_wire import Fault, connect, read_message, write_message

FOLDER = os.path.dirname(os.path.abspath(__file__))


def start_jobs():
    for name in ["pyarrow", "pandas"]:
        if not importlib.util.find_spec(name):
            raise Fault("SPARK_MISSING", f'Spark\'s Python lacks {name}. Run "pip install pyarrow pandas" here and on the executors, or set PYSPARK_PYTHON.')
    from kindling_jobs import Jobs

    return Jobs(FOLDER)


class Bridge:
    jobs = None

    def answer(self, request):
        try:
            self.jobs = self.jobs or start_jobs()
            self.jobs.spark.sparkContext.setJobGroup(request.get("job", ""), f"Kindling: {request['type']}", True)
            return getattr(self.jobs, request["type"])(request) or {}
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
    malformed = re.search(r"Malformed CSV record: (.*?)( SQLSTATE: \w+)?$", text, re.MULTILINE)
    if malformed:
        advice = 'If cells hold line breaks, set multiLine to true. To skip such records, set mode to "DROPMALFORMED".'
        return {"code": "INVALID_FILE", "message": f"A record does not fit the file's columns: {malformed[1][:200]}\n{advice}"}
    text = re.sub(r"^An error occurred while calling .*\n: ", "", text)
    summary = re.split(r"\n\s+at |\nJVM stacktrace|;\n", text)[0].strip()
    causes = re.findall(r"^Caused by: (.*)", text, re.MULTILINE)
    if causes and causes[-1] not in summary:
        summary += f"\nThe first cause: {causes[-1]}"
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
        if bridge.jobs:
            bridge.jobs.spark.stop()
    finally:
        shutil.rmtree(FOLDER, ignore_errors=True)
        os._exit(0)


if __name__ == "__main__":
    main()
