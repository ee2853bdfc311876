"""How large a user's file may be. docs/data.md states these."""

from pathlib import Path

from bellbench_solvers.core.errors import InputError

MAX_BYTES = 1_000_000_000  # of a file, also inside an archive
MAX_ROWS = 20_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000  # of a table, counting the empty ones
MAX_DEPTH = 50
MAX_MEMBERS = 10_000
MAX_EXPANDED_BYTES = 4_000_000_000
MAX_EXPANSION = 100  # times an archive's own size, once it expands beyond FREE_EXPANDED_BYTES
FREE_EXPANDED_BYTES = 20_000_000
MAX_WORKBOOK_BYTES = 500_000_000  # expanded
MAX_SHEET_ROWS = 1_048_576  # Excel's own limit
MAX_SHEET_CELLS = 20_000_000

_CHUNK_BYTES = 1 << 20


def read_limited(path: Path) -> bytes:
    """The content of a file or a pipe."""
    too_large = InputError(f"{path}: over the limit of {MAX_BYTES:,} bytes for a file.")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        chunks: list[bytes] = []
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                if len(chunks) * _CHUNK_BYTES + len(chunk) > MAX_BYTES:
                    raise too_large
                chunks.append(chunk)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    return b"".join(chunks)
