"""A file that holds only whole rows, also when the disk fills up."""

from contextlib import suppress
from pathlib import Path

import blockflow as bf


class GrowingFile:
    def __init__(self, path: Path) -> None:
        self.path, self.size, self.failed = path, 0, False
        self._file = open(path, "xb", buffering=0)  # noqa: SIM115

    def append(self, data: bytes, row_bytes: int = 0) -> None:
        """Add lines, or rows of `row_bytes` each. After a failure nothing more is added, so no row is shifted."""
        done = 0
        try:
            while done < len(data) and not self.failed:
                done += self._file.write(memoryview(data)[done:])
        except OSError as error:
            self.failed = True
            done = done - done % row_bytes if row_bytes else data.rfind(b"\n", 0, done) + 1
            with suppress(OSError):
                self._file.truncate(self.size + done)
            raise cannot_write(self.path, error, self.path) from error
        finally:
            self.size += done

    def overwrite_start(self, data: bytes) -> None:
        self._file.seek(0)
        self._file.write(data)
        self._file.seek(self.size)

    def close(self) -> None:
        self._file.close()


def cannot_write(path: Path, error: Exception, kept: Path) -> bf.RunError:
    fix = f"The rows so far are in {kept.name}. Free some space, or pick another disk with --out."
    return bf.RunError(f"cannot write {path.name}: {getattr(error, 'strerror', None) or error}", fix)
