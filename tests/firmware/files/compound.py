"""A Shimadzu `.gcd` built from its published description: a compound file ([MS-CFB]) with one storage."""

import struct

import numpy as np

SECTOR = 512
END, FREE, TABLE = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD


def entry(name, kind, *, right=FREE, child=FREE, start=END, size=0):
    raw = f"{name}\0".encode("utf-16-le")
    return struct.pack("<64sHBBIII36xIQ", raw, len(raw), kind, 1, FREE, right, child, start, size)


def compound_file(storage, streams):
    """The allocation table, the directory, then the streams. None may be under 4096 bytes: there is no mini stream."""
    chain, body, entries = [TABLE, 2, END], b"", [entry("Root Entry", 5, child=1), entry(storage, 1, child=2)]
    for number, (name, data) in enumerate(streams.items(), 1):
        right = len(entries) + 1 if number < len(streams) else FREE
        entries.append(entry(name, 2, right=right, start=len(chain), size=len(data)))
        body += data + bytes(-len(data) % SECTOR)
        chain += [*range(len(chain) + 1, 3 + len(body) // SECTOR), END]
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, END, 0, END, 0, 0
    )
    table = struct.pack(f"<{len(chain)}I", *chain)
    directory = b"".join(entries).ljust(2 * SECTOR, b"\0")
    return header.ljust(SECTOR, b"\xff") + table.ljust(SECTOR, b"\xff") + directory + body


def gcd(*signals, interval_ms=200):
    """Each signal is a detector's channel, in µV."""
    streams = {}
    for number, signal in enumerate(signals, 1):
        head = struct.pack("<4s3I8x", b"RC", interval_ms, len(signal), 24 + 8 * len(signal))
        streams[f"Chromatogram Ch{number}"] = head + np.asarray(signal, "<f8").tobytes()
    status = struct.pack("<4xH10x3d24s", 1, 1.0, 1.0, 1.0, b"uV") * len(signals)
    items = "".join(
        f"<DII><DT>18</DT><CN>{n}</CN><DN>Ch{n}</DN><ATN>[Chromatogram (Ch{n})]</ATN></DII>"
        for n in range(1, len(signals) + 1)
    )
    streams |= {"Chromatogram Status": status.ljust(4096, b"\0"), "2D Data Item": items.encode().ljust(4096)}
    return compound_file("LSS Raw Data", streams)
