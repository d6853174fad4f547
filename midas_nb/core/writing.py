"""Writing files without losing the old ones."""

import os
from pathlib import Path


def write_whole(target: Path, content: bytes) -> None:
    """Write a file so that a full disk or Ctrl-C leaves the old one, never half of the new."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
