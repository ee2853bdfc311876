"""Names things by their content."""

import hashlib
import json
from typing import Any


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def digest_of(*values: Any) -> str:
    return digest(json.dumps(values, sort_keys=True).encode())
