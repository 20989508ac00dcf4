"""A logger's clock as a time zone, so that one index gives its times and true elapsed time."""

import datetime as dt
import io
import struct
from collections.abc import Sequence
from hashlib import sha256
from itertools import accumulate, takewhile

import pandas as pd
from dateutil import tz

from thermogum.records.time.clock import EPOCH, Jump

# The name of a zone whose logger stated no offset from UTC. Its offsets are only its jumps.
_UNSTATED = "logger"
_SECOND = pd.Timedelta(seconds=1)


def on_logger_clock(time: pd.DatetimeIndex, jumps: Sequence[Jump]) -> pd.DatetimeIndex:
    """Put the times in a zone whose offset changes where the logger's clock jumped."""
    if not jumps:
        return time
    first = 0 if time.tz is None else time[0].utcoffset() // _SECOND
    offsets = list(accumulate((jump.size // _SECOND for jump in jumps), initial=first))
    instants = [(jump.at - EPOCH) // _SECOND - first for jump in jumps]
    if time.tz is None:
        return time.tz_localize("UTC").tz_convert(_zone(_UNSTATED, instants, offsets))
    return time.tz_convert(_zone("stated", instants, offsets))


def as_written(moment: dt.datetime) -> dt.datetime:
    """Drop an offset from UTC that the logger did not state."""
    return moment.replace(tzinfo=None) if moment.tzname() == _UNSTATED else moment


def _zone(name: str, instants: list[int], offsets: list[int]) -> dt.tzinfo:
    """Build a zone from a TZif file (RFC 8536): pandas takes no other kind that has changes."""
    # The first entry only names the offset that holds before any change.
    instants = [instants[0] - 86_400, *instants]
    kinds = list(dict.fromkeys(offsets))

    def block(size: str, entries: list[int]) -> bytes:
        counts = (0, 0, 0, len(entries), len(kinds), len(name) + 1)
        parts = [
            struct.pack(f">5s15x6l{len(entries)}{size}", b"TZif2", *counts, *entries),
            bytes(map(kinds.index, offsets[: len(entries)])),
            *(struct.pack(">l2x", offset) for offset in kinds),
            name.encode() + b"\0",
        ]
        return b"".join(parts)

    # The format holds the changes twice: in 32 bits, which end in 2038, and in 64.
    early = list(takewhile(lambda instant: abs(instant) < 2**31, instants))
    content = block("l", early) + block("q", instants) + b"\n\n"
    # pandas remembers a zone by its file name, so that must tell any two apart.
    zone: dt.tzinfo = tz.tzfile(
        io.BytesIO(content), f"{name} clock {sha256(content).hexdigest()[:16]}"
    )
    return zone
