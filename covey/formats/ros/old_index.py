"""Opens ROS 1 bags from 2010 too, whose index records overstate their own length."""

import struct

from rosbags.rosbag1.reader import (
    Header,
    IndexData,
    Reader,
    ReaderError,
    RecordType,
    read_bytes,
    read_uint32,
)

_ENTRY = struct.Struct("<III")


class LenientReader(Reader):
    """Goes by an index record's count. Early recorders stated 20 bytes an entry, and wrote 12."""

    def read_index_data(self, pos: int, indexes: dict[int, list[IndexData]]) -> None:
        assert self.bio
        header = Header.read(self.bio, RecordType.IDXDATA)
        if (version := header.get_uint32("ver")) != 1:
            raise ReaderError(f"Index version {version} is not supported.")
        count = header.get_uint32("count")
        if read_uint32(self.bio) not in (count * _ENTRY.size, count * 20):
            raise ReaderError("An index record has the wrong length.")
        entries = _ENTRY.iter_unpack(read_bytes(self.bio, count * _ENTRY.size))
        indexes[header.get_uint32("conn")] += [
            IndexData(seconds * 10**9 + rest, pos, offset) for seconds, rest, offset in entries
        ]
