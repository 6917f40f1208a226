"""Messages between two processes, which may run different versions of Python and NumPy."""

import pathlib
import pickle
import socket
import struct
import sys
from typing import Any

import numpy as np

_HEADER = struct.Struct("QQ")
#: Copying so many bytes of buffers costs less than waking the other end for each.
_LARGEST_JOINED = 2**16

if sys.version_info[:2] != (3, 13):
    # Python 3.13 alone pickles a path under this module's name.
    sys.modules.setdefault("pathlib._local", pathlib)


class Channel:
    """Pickles over a socket. Large buffers are sent as they are, and received into memory that NumPy owns."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)  # Whatever default time-out the host program has set.
        self._socket, self._reader = end, open(end.fileno(), "rb", closefd=False)  # noqa: SIM115

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: object) -> None:
        buffers: list[pickle.PickleBuffer] = []
        data = pickle.dumps(message, 5, buffer_callback=buffers.append)
        views = list(map(pickle.PickleBuffer.raw, buffers))
        sizes = list(map(len, views))
        head = _HEADER.pack(len(data), len(sizes)) + struct.pack(f"{len(sizes)}Q", *sizes) + data
        if sum(sizes) <= _LARGEST_JOINED:
            head, views = b"".join([head, *views]), []
        self._socket.sendall(head)
        for view in views:
            self._socket.sendall(view)

    def receive(self) -> Any:
        """Raises EOFError if the other end has gone."""
        length, count = _HEADER.unpack(self._read(_HEADER.size))
        if not count:
            return pickle.loads(self._read(length))
        buffers = [np.empty(size, np.uint8) for size in struct.unpack(f"{count}Q", self._read(8 * count))]
        data = self._read(length)
        for buffer in buffers:
            if self._reader.readinto(buffer.data) != buffer.size:
                raise EOFError
        return pickle.loads(data, buffers=buffers)

    def _read(self, size: int) -> bytes:
        data = self._reader.read(size)
        if len(data) != size:
            raise EOFError
        return data

    def close(self) -> None:
        self._reader.close()
        self._socket.close()
