"""One folder of a store that fsspec knows: listing, putting, getting and deleting whole objects."""

import asyncio
import glob
import os
import stat
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from recovery.errors import MirrorError
from recovery.mirror.addresses import INSIDE, Address

Answer = TypeVar("Answer")
# A request for one object. To an asynchronous store it is a coroutine, which fsspec names with an underscore.
Action = Callable[[Any, str], Any]

_S3, _SFTP = ("s3", "s3a"), ("sftp", "ssh")
_PAUSES = 0.02, 0.05, 0.1, 0.2, 0.4  # between the tries of one request, in seconds
# Objects travel this many at a time, unless that has just taken more than so many seconds.
_TOGETHER, _QUICK = 8, 2.0


class Bucket:
    """`answered` is called after each request that succeeds, and may raise to end a transfer."""

    def __init__(self, address: Address, answered: Callable[[], None]) -> None:
        self._address, self._answered = address, answered
        self._kind = _file_system_class(address)
        self._url = address.shown if address.scheme in _S3 + _SFTP else address.url
        self._root: str = self._kind._strip_protocol(self._url).rstrip("/")
        if (address.user and f"{address.user}@" in self._root) or (
            address.query and (address.scheme in _S3 + _SFTP or address.query in self._root)
        ):
            raise MirrorError(
                "takes no such credentials or settings in its URL; give them in the environment, "
                f"such as FSSPEC_{address.scheme.upper()}_NAME=VALUE"
            )
        if not self._root:
            raise MirrorError("names no folder; give one for this run alone, as in s3://BUCKET/FOLDER")
        self._files: Any = None
        self._width = 1
        self.mode = 0o644  # what is put is closed to others if this is, where the store has permissions

    def refuse_inside(self, folder: str) -> None:
        """Following links may wait for ever on a mount, so the run leaves it to the courier."""
        is_local = self._address.scheme in ("file", "local")
        if is_local and Path(os.path.realpath(self._root)).is_relative_to(os.path.realpath(folder)):
            raise MirrorError(INSIDE)

    def sizes(self) -> dict[str, int]:
        """Of its objects, by name."""
        try:
            entries = self._request(self._listing)
        except FileNotFoundError:
            return {}
        # The consoles of object stores make a folder by putting an empty object named `FOLDER/`.
        objects = [each for each in entries if each["type"] != "directory" and not each["name"].endswith("/")]
        if any(entry["name"] == self._root for entry in objects):
            raise MirrorError("is a file, and a mirror is a folder; choose another name")
        return {entry["name"].rpartition("/")[2]: entry["size"] for entry in objects}

    def create(self) -> None:
        """An object store has no folders, and would take this for an order to make a bucket."""
        if not self._kind.async_impl:
            self._request(lambda files: files.makedirs(self._root, exist_ok=True))

    def put(self, objects: Mapping[str, bytes]) -> None:
        def write(files: Any, name: str) -> Any:
            if files.async_impl:
                return files._pipe_file(self._path(name), objects[name])
            if self.mode & stat.S_IROTH or not hasattr(files, "chmod"):
                return files.pipe_file(self._path(name), objects[name])
            with files.open(self._path(name), "wb") as file:
                with suppress(OSError):  # a mount may have no permissions
                    files.chmod(self._path(name), self.mode)
                return file.write(objects[name])

        for answer in self._each(write, list(objects)):
            if isinstance(answer, FileNotFoundError):
                raise answer

    def get(self, names: Sequence[str]) -> Iterator[bytes]:
        """An object that is missing comes back empty."""

        def read(files: Any, name: str) -> Any:
            return (files._cat_file if files.async_impl else files.cat_file)(self._path(name))

        return (b"" if isinstance(data, FileNotFoundError) else data for data in self._each(read, names))

    def delete(self, names: Sequence[str]) -> None:
        """Only the next listing shows what is gone: s3fs says nothing of the keys that S3 refuses."""
        paths = list(map(self._path, names))
        with suppress(FileNotFoundError):
            if glob.has_magic(self._root):  # which `rm` would take for a pattern
                self._request(lambda files: [files.rm_file(path) for path in paths])
            elif paths:
                self._request(lambda files: files.rm(paths))

    def _listing(self, files: Any) -> Any:
        files.invalidate_cache()
        return files.ls(self._root, detail=True)

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def _each(self, action: Action, names: Sequence[str]) -> Iterator[Any]:
        """The answer for each name, or its `FileNotFoundError`. Only a request that fails is made again."""

        def ask_for_the_rest(batch: Sequence[str], answers: dict[str, Any], files: Any) -> None:
            rest = [name for name in batch if name not in answers]
            outcomes = dict(zip(rest, _outcomes(action, files, rest), strict=True))
            answers |= {name: outcome for name, outcome in outcomes.items() if not _is_failure(outcome)}
            for failure in filter(_is_failure, outcomes.values()):
                raise failure

        for batch in self._batches(names):
            answers: dict[str, Any] = {}
            self._request(partial(ask_for_the_rest, batch, answers))
            yield from (answers[name] for name in batch)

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
            except (FileNotFoundError, MirrorError):
                raise
            except Exception as error:  # each library has errors of its own
                is_final = pause is None or isinstance(error, PermissionError)
                # The others have one connection, and do not open it again by themselves.
                if is_final or not self._kind.async_impl:
                    self._files = None
                if is_final:
                    raise
                time.sleep(pause or 0)
        self._answered()
        return answer

    def _connected(self) -> Any:
        import fsspec

        settings = self._kind._get_kwargs_from_urls(self._url)
        name, password = self._address.credentials
        if self._address.scheme in _S3:
            # s3fs tries a throttled request again. botocore's tries, within each of those, would take a
            # minute to say that a store is down.
            configured = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
            settings["config_kwargs"] = {"retries": {"total_max_attempts": 1}, **configured}
            settings |= {"key": name, "secret": password} if name else {}
        elif self._address.scheme in _SFTP:
            settings |= {key: value for key, value in [("username", name), ("password", password)] if value}
        return self._kind(skip_instance_cache=True, **settings)


def _outcomes(action: Action, files: Any, names: Sequence[str]) -> list[Any]:
    """What the action returns or raises for each name. An asynchronous store is asked for all at once."""
    import fsspec.asyn

    async def gather() -> list[Any]:
        return await asyncio.gather(*(action(files, name) for name in names), return_exceptions=True)

    if files.async_impl:
        return list(fsspec.asyn.sync(files.loop, gather))
    (name,) = names
    try:
        return [action(files, name)]
    except FileNotFoundError as error:
        return [error]


def _is_failure(outcome: object) -> bool:
    return isinstance(outcome, BaseException) and not isinstance(outcome, FileNotFoundError)


def _file_system_class(address: Address) -> Any:
    if address.scheme in ("http", "https"):
        raise MirrorError("is no store that can be written and listed; give a URL like s3://BUCKET/FOLDER")
    try:
        import fsspec
    except ImportError:
        raise MirrorError("needs fsspec; install it with: pip install 'hybrid-lp[mirror]'") from None
    try:
        if address.scheme in _SFTP:
            from recovery.mirror.sftp import SftpFiles

            return SftpFiles
        return fsspec.get_filesystem_class(address.scheme)
    except ImportError as error:
        raise MirrorError(f"needs a library that is not installed ({error})") from None
    except ValueError:
        raise MirrorError("is of a kind that fsspec does not know; check what stands before ://") from None
