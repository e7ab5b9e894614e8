import numpy as np

from roadfront.multigraph.exports.concatenation import Column, Texts, side_by_side


def test_lines_take_their_part_of_each_column():
    texts = Texts.of([b"1", b"", "é".encode()])
    listed = Column(texts, np.array([0, 3, 3, 4]), np.array([2, 0, 2, 0], np.int32))
    single = Column.single(texts, np.array([0, 1, 2], np.int32))
    assert side_by_side([single, b"[", listed, b"]\n"], 3).decode() == "1[é,1,é]\n[]\né[1]\n"
