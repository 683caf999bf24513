"""One folder of a store that fsspec knows: listing, putting, getting and deleting whole objects."""

import glob
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from recovery.errors import MirrorError
from recovery.mirror.addresses import INSIDE, Address

Answer = TypeVar("Answer")

_S3 = "s3", "s3a"
_PAUSES = 0.05, 0.2  # between the tries of one request, in seconds
# Objects travel this many at a time, unless that has just taken more than so many seconds.
_TOGETHER, _QUICK = 8, 2.0


class Bucket:
    """`answered` is called after each request that succeeds, and may raise to end a transfer."""

    def __init__(self, address: Address, answered: Callable[[], None]) -> None:
        self._address, self._answered = address, answered
        self._kind = _file_system_class(address)
        self._url = address.shown if address.scheme in _S3 else address.url
        self._root: str = self._kind._strip_protocol(self._url).rstrip("/")
        if (address.user and f"{address.user}@" in self._root) or (
            address.query and (address.scheme in _S3 or address.query in self._root)
        ):
            raise MirrorError(
                "takes no such credentials or settings in its URL; give them in the environment, "
                f"such as FSSPEC_{address.scheme.upper()}_NAME=VALUE"
            )
        if not self._root:
            raise MirrorError("names no folder; give one for this run alone, as in s3://BUCKET/FOLDER")
        self._files: Any = None
        self._width = 1

    def refuse_inside(self, folder: str) -> None:
        """Following links may wait for ever on a mount, so the run leaves it to the courier."""
        is_local = self._address.scheme in ("file", "local")
        if is_local and Path(os.path.realpath(self._root)).is_relative_to(os.path.realpath(folder)):
            raise MirrorError(INSIDE)

    def sizes(self) -> dict[str, int]:
        """Of its objects, by name."""
        try:
            entries = self._request(lambda files: files.ls(self._root, detail=True))
        except FileNotFoundError:
            return {}
        objects = [entry for entry in entries if entry["type"] != "directory"]
        if any(entry["name"].rstrip("/") == self._root for entry in objects):
            raise MirrorError("is a file, and a mirror is a folder; choose another name")
        return {entry["name"].rpartition("/")[2]: entry["size"] for entry in objects}

    def create(self) -> None:
        """An object store has no folders, and would take this for an order to make a bucket."""
        if not self._kind.async_impl:
            self._request(lambda files: files.makedirs(self._root, exist_ok=True))

    def put(self, objects: Mapping[str, bytes]) -> None:
        for names in self._batches(list(objects)):
            self._put({self._path(name): objects[name] for name in names})

    def get(self, names: Sequence[str]) -> Iterator[bytes]:
        """An object that is missing comes back empty."""
        for batch in self._batches(names):
            yield from self._get(list(map(self._path, batch)))

    def delete(self, names: Sequence[str]) -> None:
        paths = list(map(self._path, names))
        with suppress(FileNotFoundError):
            if glob.has_magic(self._root):  # which `rm` would take for a pattern
                self._request(lambda files: [files.rm_file(path) for path in paths])
            elif paths:
                self._request(lambda files: files.rm(paths))

    def _put(self, objects: dict[str, bytes]) -> None:
        self._request(lambda files: files.pipe(objects))

    def _get(self, paths: list[str]) -> list[bytes]:
        def fetch(files: Any) -> list[bytes]:
            found = files.cat_ranges(paths, [None] * len(paths), [None] * len(paths), on_error="return")
            for error in found:
                if isinstance(error, Exception) and not isinstance(error, FileNotFoundError):
                    raise error
            return [b"" if isinstance(data, Exception) else data for data in found]

        return self._request(fetch)

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def _batches(self, names: Sequence[str]) -> Iterator[Sequence[str]]:
        while names:
            batch, names, began = names[: self._width], names[self._width :], time.monotonic()
            yield batch
            is_quick = (time.monotonic() - began) / len(batch) * _TOGETHER < _QUICK
            self._width = _TOGETHER if is_quick and self._kind.async_impl else 1

    def _request(self, action: Callable[[Any], Answer]) -> Answer:
        for pause in *_PAUSES, None:
            try:
                self._files = self._files or self._connected()
                answer = action(self._files)
                break
            except FileNotFoundError:
                raise
            except Exception:  # each library has errors of its own
                if pause is None:
                    self._files = None
                    raise
                time.sleep(pause)
        self._answered()
        return answer

    def _connected(self) -> Any:
        import fsspec

        fresh = {"skip_instance_cache": True, "use_listings_cache": False}
        if self._address.scheme not in _S3:
            return fsspec.core.url_to_fs(self._url, **fresh)[0]
        # Its own retries would take a minute to say that a store is down.
        configured = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        settings: dict[str, Any] = {"config_kwargs": {"retries": {"total_max_attempts": 1}, **configured}}
        if self._address.user:
            settings["key"], settings["secret"] = self._address.credentials
        files = self._kind(**fresh, **settings)
        files.retries = 1
        return files


def _file_system_class(address: Address) -> Any:
    if address.scheme in ("http", "https"):
        raise MirrorError("is no store that can be written and listed; give a URL like s3://BUCKET/FOLDER")
    try:
        import fsspec
    except ImportError:
        raise MirrorError("needs fsspec; install it with: pip install 'hybrid-lp[mirror]'") from None
    try:
        return fsspec.get_filesystem_class(address.scheme)
    except ImportError as error:
        raise MirrorError(f"needs a library that is not installed ({error})") from None
    except ValueError:
        raise MirrorError("is of a kind that fsspec does not know; check what stands before ://") from None
