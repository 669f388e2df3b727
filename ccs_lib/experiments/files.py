"""Write a file so that a reader, or a second writer, never meets half of it."""

import secrets
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step. If that fails, what it held before is kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
