"""The framing and the handshake of src/wire, for Python's ends of the connections."""

import hmac
import json
import os
import socket
import struct

NONCE_BYTES = 16
PROOF_BYTES = 32


class Fault(Exception):
    """A KindlingError. Its text is marked, so that it can be found again in what Spark makes of it."""

    def __init__(self, code, message):
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self):
        return f"KINDLING<{self.code}> {self.message}"


def read_exactly(stream, length):
    data = stream.read(length)
    if len(data) < length:
        raise EOFError("the connection closed")
    return data


def read_message(stream):
    (length,) = struct.unpack("<I", read_exactly(stream, 4))
    message = json.loads(read_exactly(stream, length))
    message["blobs"] = [read_exactly(stream, size) for size in message.pop("sizes")]
    return message


def write_message(stream, message, blobs=()):
    views = [memoryview(blob) for blob in blobs]
    header = json.dumps({**message, "sizes": [view.nbytes for view in views]}).encode()
    for part in [struct.pack("<I", len(header)), header, *views]:
        stream.write(part)
    stream.flush()


def connect(address, secret):
    """A stream to read from and one to write to, once both ends have proved that they know the secret."""
    with socket.create_connection((address["host"], address["port"])) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        incoming, outgoing = connection.makefile("rb"), connection.makefile("wb")
    own = os.urandom(NONCE_BYTES)
    nonces = read_exactly(incoming, NONCE_BYTES) + own
    outgoing.write(own + hmac.digest(secret.encode(), b"caller" + nonces, "sha256"))
    outgoing.flush()
    expected = hmac.digest(secret.encode(), b"listener" + nonces, "sha256")
    if not hmac.compare_digest(read_exactly(incoming, PROOF_BYTES), expected):
        raise ConnectionError("the other end does not know the secret")
    return incoming, outgoing
