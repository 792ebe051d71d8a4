"""Each API process's copies of images, in memory and on disk, so that they are served while the database is away."""

import os
import re
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from threading import Lock, get_ident

from app.infra.db.database import Database
from app.infra.errors import NotFound
from app.infra.periodic import for_each_site
from app.scheduling.model.creatives import IMAGE_NAME, UPLOADED
from app.services.serving.catalog import Catalog
from app.services.serving.views import SiteView
from app.store.images.uploads import digest_of, read_image

_MOST_BYTES_IN_MEMORY = 64 * 2**20


class ImageCache:
    def __init__(self, db: Database, catalog: Catalog, folder: Path) -> None:
        self._db = db
        self._catalog = catalog
        self._folder = folder
        self._lock = Lock()
        self._held = OrderedDict[Path, bytes]()
        self._size = 0
        self._fetched_for: dict[str, SiteView] = {}

    def held(self, site_id: str, name: str) -> bytes | None:
        """From memory alone."""
        return self._held.get(self._path(site_id, name))

    def get(self, site_id: str, name: str) -> bytes:
        path = self._path(site_id, name)
        try:
            content = path.read_bytes()
        except OSError:
            content = b""
        if not name.startswith(digest_of(content)):  # The copy on disk is missing or damaged.
            content = self._fetch(site_id, name, path)
        with self._lock:
            self._size -= len(self._held.pop(path, b""))
            self._held[path] = content
            self._size += len(content)
            while self._size > _MOST_BYTES_IN_MEMORY:
                _, oldest = self._held.popitem(last=False)
                self._size -= len(oldest)
        return content

    def fetch_published(self) -> None:
        """Ahead of any request, which may come only once the database has gone."""
        views = {site_id: served.view for site_id, served in self._catalog.sites().items()}
        self._fetched_for = {site_id: view for site_id, view in self._fetched_for.items() if view is views.get(site_id)}

        def fetch(site_id: str) -> None:
            for name in set(_image_names(views[site_id])):
                with suppress(NotFound):
                    if self.held(site_id, name) is None and not os.access(self._path(site_id, name), os.R_OK):
                        self.get(site_id, name)
            self._fetched_for[site_id] = views[site_id]

        for_each_site([site_id for site_id in views if site_id not in self._fetched_for], fetch)

    def _path(self, site_id: str, name: str) -> Path:
        """By the site's number, since a deleted site's id may be used again."""
        number = self._catalog.served(site_id).number
        if not re.fullmatch(IMAGE_NAME, name):
            raise NotFound("there is no such image", field="image")
        return self._folder / str(number) / name

    def _fetch(self, site_id: str, name: str, path: Path) -> bytes:
        with self._db.reading() as tx:
            content = read_image(tx, site_id, name)
        if content is None:
            raise NotFound("there is no such image", field="image")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"{os.getpid()}.{get_ident()}")
            draft.write_bytes(content)
            draft.replace(path)
        return content


def _image_names(view: SiteView) -> Iterator[str]:
    """Of the uploaded images that its ads and fallbacks use."""
    creatives = [slot.fallback for slot in view.slots.values()]
    for order in view.orders.values():
        for options in order.options.values():
            creatives += [option.creative for option in options]
    for creative in creatives:
        if creative and (uploaded := UPLOADED.search(creative.get("image_url", ""))):
            yield uploaded["name"]
