import random
import zlib

from app.http.streaming import _gzipped


def test_pieces_that_are_deflated_apart_make_one_member_of_gzip():
    rng = random.Random(0)
    pieces = [rng.randbytes(rng.choice([0, 9, 3000])) * 40 for _ in range(30)]
    unpacker = zlib.decompressobj(wbits=31)
    assert unpacker.decompress(b"".join(_gzipped(iter(pieces)))) == b"".join(pieces)
    assert (unpacker.eof, unpacker.unused_data) == (True, b"")
