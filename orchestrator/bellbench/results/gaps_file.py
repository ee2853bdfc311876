"""gaps.parquet as a file. It is derived from the rows, by `bellbench.gaps`, and always written whole.

It carries a hash of its own content, which tells it from a file of that name that a user made or changed.
"""

from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from bellbench.campaign.identity import digest
from bellbench.results.parquet_set import read_part, to_bytes
from bellbench.results.schema import GAPS_SCHEMA
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import write_whole

_HASH_KEY = b"bellbench_hash"


def write_gaps(path: Path, gaps: pa.Table) -> None:
    write_whole(path, to_bytes(gaps.replace_schema_metadata({_HASH_KEY: _hash(gaps)})), durable=True)


def read_own_gaps(path: Path) -> pa.Table | None:
    """None unless the file is as bellbench wrote it."""
    with suppress(InputError, OSError):
        gaps = read_part(path)
        if gaps.schema == GAPS_SCHEMA and (gaps.schema.metadata or {}).get(_HASH_KEY) == _hash(gaps):
            return gaps
    return None


def _hash(gaps: pa.Table) -> bytes:
    ids, *figures = gaps.columns
    content = [repr(ids.to_pylist()).encode(), *(each.fill_null(-1).to_numpy().tobytes() for each in figures)]
    return digest(b"".join(content)).encode()
