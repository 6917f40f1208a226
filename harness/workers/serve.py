"""A worker's main loop: run each call from the harness on the desk, and reply."""

import contextlib
import ctypes
import faulthandler
import os
import sys
import traceback
from multiprocessing.connection import Connection

from ...problems.errors import InputError
from .beacon import Beacon
from .desk import Desk
from .faults import describe
from .keeper import adopt_orphans


def serve(channel_descriptor: int, beacon_descriptor: int) -> None:
    for descriptor in (channel_descriptor, beacon_descriptor):
        os.set_inheritable(descriptor, False)
    faulthandler.enable()
    adopt_orphans()
    channel = Connection(channel_descriptor)
    desk = Desk(Beacon(beacon_descriptor))
    worker, libc = os.getpid(), ctypes.CDLL(None)
    while True:
        method, arguments = channel.recv()
        try:
            reply = ("returned", method(desk, *arguments))
        except InputError as error:
            reply = ("refused", str(error))
        except BaseException as error:
            traceback.print_exc(file=sys.__stderr__)
            reply = ("raised", describe(error))
        if os.getpid() != worker:  # A fork of the algorithm's has come back here.
            os._exit(0)
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
        libc.fflush(None)
        channel.send(reply)
