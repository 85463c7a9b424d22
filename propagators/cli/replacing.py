"""Writing a file so that an earlier one is replaced only once the new one is whole."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


@contextmanager
def replacing(name: str) -> Iterator[Path]:
    """Yield a draft to write, which takes the file's place unless there is an error."""
    if Path(name).exists() and not Path(name).is_file():  # a pipe or a device
        yield Path(name)
        return
    path = Path(name).resolve()
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        if path.exists():
            path.open("ab").close()  # one that may not be written may not be replaced either
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        draft.unlink(missing_ok=True)
