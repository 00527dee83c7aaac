"""The routes. Each runs on a thread, confined to the working folder."""

import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from springopt.common.confinement import confined
from springopt.common.errors import InputError, SpringoptError
from springopt.reports.pages.page import TEMPLATES, plotly_script
from springopt.workbench.pages import campaigns, history, need, runs, spring, trial, trials
from springopt.workbench.visit import Session, Visit
from springopt.workbench.wording import message_of

Page = Callable[[Visit], Response]
# Not left to the system's table, which on Windows may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def _choose_units(visit: Visit) -> Response:
    visit.session.system = visit.system
    return JSONResponse({})


def _no_such_page(visit: Visit) -> Response:
    response = visit.page("error.html", message="the workbench has no page at this address.")
    response.status_code = 404
    return response


GET: dict[str, Page] = {
    "": need.page,
    "spring": spring.page,
    "campaigns": campaigns.listing,
    "campaign": campaigns.editor,
    "runs": runs.progress,
    "history": history.overview,
    "compare": history.comparison,
    "report": history.report,
    "trials": trials.page,
    "trials/view": trials.view,
    "trials/export": trials.export,
    "trial": trial.page,
    "trial/export": trial.export,
}
POST: dict[str, Page] = {
    "units": _choose_units,
    "need/check": need.check,
    "need/find": need.find,
    "spring/solve": spring.solve,
    "spring/export": spring.export,
    "spring/optimise": spring.optimise,
    "campaigns/new": campaigns.from_example,
    "campaign/check": campaigns.check,
    "campaign/run": campaigns.run,
    "save": campaigns.save,
    "runs/stop": runs.stop,
}
# These are asked at every keystroke, and change nothing. They also answer on a WebSocket, since
# the round trip of an HTTP request takes about as long as solving and drawing a spring.
LIVE = ("spring/solve", "campaign/check")


def make_app(session: Session) -> Starlette:
    routes: list[BaseRoute] = [
        Route(f"/{path}", _endpoint(session, page), methods=[method])
        for method, pages in (("GET", GET), ("POST", POST))
        for path, page in pages.items()
    ]
    routes += [WebSocketRoute(f"/{path}", _socket(session, POST[path])) for path in LIVE]
    own = Path(__file__).with_name("static").iterdir()
    for path in (*own, TEMPLATES / "report.css", TEMPLATES / "report.js", plotly_script()):
        routes.append(Route(f"/static/{path.name}", _static(path)))
    return Starlette(routes=[*routes, Route("/{rest:path}", _endpoint(session, _no_such_page))])


def _static(path: Path) -> Callable[[Request], Awaitable[Response]]:
    async def send(_: Request) -> Response:
        # Its address changes with the token, at every start.
        lasting = {"Cache-Control": "private, max-age=604800, immutable"}
        return FileResponse(path, headers=lasting, media_type=_MEDIA_TYPES.get(path.suffix))

    return send


def _answer(page: Page, visit: Visit, wants_page: bool = False) -> Response:
    try:
        with confined(visit.workspace.confinement):
            return page(visit)
    except (SpringoptError, OSError) as error:
        message = message_of(error, visit.workspace.folder).encode(errors="replace").decode()
        response: Response = JSONResponse({"error": message})
        if wants_page:
            response = visit.page("error.html", message=message)
        response.status_code = 400 if isinstance(error, InputError) else 500
        return response


def _endpoint(session: Session, page: Page) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = await request.body()
        visit = Visit(session, request.scope["root_path"], request.query_params, body)
        wants_page = "text/html" in request.headers.get("accept", "")
        response = await run_in_threadpool(_answer, page, visit, wants_page)
        if wants_page and not session.has_visitor:  # So that the first page does not wait for it.
            session.has_visitor = True
            threading.Thread(target=spring.warm_up, args=(session,), daemon=True).start()
        return response

    return endpoint


def _socket(session: Session, page: Page) -> Callable[[WebSocket], Awaitable[None]]:
    """Each message is a request's query, a line end and its body. The reply is its JSON."""

    async def converse(socket: WebSocket) -> None:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            async for message in socket.iter_text():
                query, _, body = message.partition("\n")
                visit = Visit(session, socket.scope["root_path"], QueryParams(query), body.encode())
                response = await run_in_threadpool(_answer, page, visit)
                await socket.send_text(str(response.body, "utf-8"))

    return converse
