"""Damages a good file, which reaches deeper into a reader than random bytes do."""

from hypothesis import strategies as st

_PIECES = [
    *(
        text.encode()
        for text in ["", *',;\t\n\r"|:.-0{}[]<>', "1e999", "nan", "99:99", "9" * 400, "null", "é"]
    ),
    *(b"\0", b"\xff", b"\xff\xfe", b"_x0000_", b"\\ud800", b"00010101", b"99991231"),
]


def _edited(content, edits):
    for share, length, piece in edits:
        at = len(content) * share // 1000
        content = content[:at] + piece + content[at + length :]
    return content


def damaged(content):
    edit = st.tuples(
        st.integers(0, 1000), st.integers(0, 8), st.sampled_from(_PIECES) | st.binary(max_size=3)
    )
    edits = st.lists(edit, min_size=1, max_size=3).map(lambda each: _edited(content, each))
    return st.one_of(edits, edits, edits, st.binary())
