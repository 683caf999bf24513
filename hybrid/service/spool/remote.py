"""A spool behind a server's URL."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.base.errors import InputError
from hybrid.base.status import PENDING
from hybrid.formats.streams.files import Location
from hybrid.remote.client import Client
from hybrid.remote.uploads import Upload
from hybrid.service.jobs.job import checked_name
from hybrid.service.jobs.records import Record
from hybrid.service.spool.submission import Order, Parcel, bases_first, parcel_of

if TYPE_CHECKING:
    from hybrid.model.model import Model


class RemoteSpool:
    def __init__(self, url: str) -> None:
        self._client = Client(url)

    def submit(self, sources: "Sequence[Model | Location]", order: Order) -> list[str]:
        """All are checked here before any is sent. If the server refuses one, those before it stay."""
        parcels = [parcel_of(source, order.base, None) for source in sources]
        uploads, options = list(map(_upload, parcels)), dict(order.options)
        shared: dict[str, str | Upload | None] = {"name": order.name}
        if order.memory_limit is not None:
            shared["memory_limit"] = f"{order.memory_limit // 2**20}M"
        if (nearest := options.pop("nearest", None)) is not None:
            from hybrid.session.remote import point_upload

            shared["nearest"] = point_upload(nearest)
        given: dict[int, str] = {}
        renamed: dict[str | None, str] = {}
        for index in bases_first(parcels, self._has_job, self._client.url):
            parcel = parcels[index]
            fields = {
                "base": renamed.get(parcel.base, parcel.base),
                "edits" if parcel.base else "model": uploads[index],
            }
            given[index] = self._client.submit(shared | fields, options).job["name"]
            renamed.setdefault(parcel.name, given[index])
        return [given[index] for index in range(len(parcels))]

    def jobs(self) -> list[Record]:
        return self._client.jobs()

    def job(self, name: str) -> Record:
        return self._client.job(checked_name(name))

    def wait(self, name: str, timeout: float | None) -> Record:
        *_, ended = self._client.follow(checked_name(name), None, timeout)
        return {key: value for key, value in ended.items() if key != "event"}

    def cancel(self, name: str) -> Record:
        job = self._client.cancel(checked_name(name))
        return self.wait(name, None) if job["status"] in PENDING else job

    def is_served(self) -> bool:
        return True

    def _has_job(self, name: str) -> bool:
        return any(job["name"] == name for job in self.jobs())


def _upload(parcel: Parcel) -> Upload:
    content = parcel.content
    if isinstance(content, Path) and content.is_dir():
        raise InputError(f"{parcel.file}: is a folder, and a server takes a model or an edit file; send that")
    if isinstance(content, Path | bytes):
        return Upload(parcel.file, content)
    from hybrid.session.remote import model_upload

    return model_upload(content)
