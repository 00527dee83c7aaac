"""One request, as a page's function sees it, and the ways to answer it."""

import re
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import BaseModel, ValidationError
from starlette.datastructures import QueryParams
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.types import Receive, Scope, Send

from springopt.common.errors import InputError
from springopt.reports.wording.names import in_words
from springopt.storage.queries.browsing import Scanned
from springopt.workbench.jobs.jobs import Jobs
from springopt.workbench.wording import worded
from springopt.workbench.workspace import Workspace

BodyT = TypeVar("BodyT", bound=BaseModel)


@dataclass
class Session:
    """What lasts while the workbench is served. `system` is the units of pages to come."""

    workspace: Workspace
    jobs: Jobs
    system: str
    has_visitor: bool = False
    is_closing: threading.Event = field(default_factory=threading.Event)
    # Held while a model's kernels are loaded, so that no two threads import them at once.
    warming: threading.Lock = field(default_factory=threading.Lock)
    # By campaign: the state of its history, and the numbers of its leading trials then.
    leaders: dict[str, tuple[object, list[int]]] = field(default_factory=dict)
    # What is known of the trials that were last chosen, by what chose them.
    scanned: dict[object, Scanned] = field(default_factory=dict)


@dataclass(frozen=True)
class Visit:
    """`base` starts every address, and holds the token."""

    session: Session
    base: str = ""
    query: QueryParams = field(default_factory=QueryParams)
    body: bytes = b""

    @property
    def workspace(self) -> Workspace:
        return self.session.workspace

    @property
    def system(self) -> str:
        """A page that is open names its own units, which another tab may since have changed."""
        asked = self.query.get("units")
        return asked if asked in ("metric", "us") else self.session.system

    def text(self, name: str) -> str:
        return self.query.get(name, "")

    def number(self, name: str) -> int | None:
        if not (written := self.text(name)):
            return None
        if not re.fullmatch("[0-9]{1,15}", written):
            raise InputError(f"the {name} must be a whole number")
        return int(written)

    def sent(self, shape: type[BodyT]) -> BodyT:
        try:
            return shape.model_validate_json(self.body)
        except ValidationError:
            raise InputError("the request is not one that the page makes; reload it") from None

    def link(self, path: str, /, **query: object) -> str:
        given = {name: value for name, value in query.items() if value not in (None, "")}
        return f"{self.base}/{path}{'?' * bool(given)}{urlencode(given, errors='replace')}"

    def html(self, template: str, /, **content: Any) -> str:
        shared = {"link": self.link, "system": self.system, "workspace": self.workspace}
        text = _templates().get_template(template).render(shared | content)
        return text.encode(errors="replace").decode()

    def macros(self, template: str) -> Any:
        return _templates().get_template(template).module

    def page(self, template: str, /, **content: Any) -> HTMLResponse:
        running = sum(job.is_active for job in self.session.jobs.all())
        return HTMLResponse(self.html(template, base=self.base, running=running, **content))


class Written(FileResponse):
    """What a writer of files makes, sent in pieces from a private folder that is then removed."""

    def __init__(
        self, suffix: str, write: Callable[[Path], object], headers: dict[str, str], media_type: str
    ) -> None:
        with ExitStack() as cleanup:
            folder = cleanup.enter_context(TemporaryDirectory(prefix="springopt-ui-"))
            write(path := Path(folder, f"export{suffix}"))
            super().__init__(path, headers=headers, media_type=media_type)
            self._cleanup = cleanup.pop_all()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._cleanup:
            await super().__call__(scope, receive, send)


def download(stem: str, suffix: str, write: Callable[[Path], object]) -> Response:
    """The name may come from a user's text, so only its letters and digits are kept."""
    name = (re.sub(r"[\W_]+", "-", stem).strip("-")[:80] or "springopt") + suffix
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Written(suffix, write, disposition, "application/octet-stream")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["zip"] = zip
    templates.filters.update(in_words=in_words, worded=worded, when=_when, grouped="{:,}".format)
    return templates


def _when(moment: datetime) -> str:
    local = moment.astimezone()
    day = {0: "Today", 1: "Yesterday"}.get((datetime.now().date() - local.date()).days)
    return f"{day or local.date()} {local:%H:%M}"
