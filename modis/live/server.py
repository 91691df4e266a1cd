"""The server: Flask on Waitress, for this computer's own browser only. It writes nothing but temporary files."""

import errno
import logging
import socket
import warnings
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Any

import flask
import msgspec
import waitress
from werkzeug.exceptions import HTTPException

from io_tables.shared.errors import InputError, ResultWarning
from modis.engine import ABSOLUTE_UNITS, Alternatives, Model, read_rows, row_change
from modis.live.answer import Question, answer
from modis.live.sheet import Sheet, matched, write
from modis.live.why import why
from modis.reports.choices import choices, unit_words, variable_words
from modis.reports.results import write_results
from modis.reports.wording import subtitle

LOOPBACK, USUAL_PORT = "127.0.0.1", 8965
MOST_BYTES = 2**21
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def application(model: Model, alternatives: Alternatives, sheet: Sheet) -> flask.Flask:
    """The page on `sheet`, which holds the cells of `alternatives`."""
    app = flask.Flask(__name__, static_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=MOST_BYTES, TRUSTED_HOSTS=[LOOPBACK, "localhost"])
    assets = {file.name: file.read_bytes() for file in files("modis.live").joinpath("static").iterdir()}
    assets["page.css"] = files("modis.reports.formats").joinpath("templates", "page.css").read_bytes()
    project = _project(model, alternatives, sheet)

    @app.before_request
    def only_from_the_page() -> None:
        request = flask.request
        if request.headers.get("Origin", own := f"http://{request.host}") != own:
            flask.abort(403, "Only the page itself may ask.")
        if request.path != "/" and request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            flask.abort(403, "Only the page itself may ask.")

    @app.after_request
    def guarded(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> flask.Response:
        return flask.Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(InputError)
    def mistaken(error: InputError) -> flask.Response:
        return flask.Response(str(error), 422, mimetype="text/plain")

    @app.get("/", defaults={"name": "index.html"})
    @app.get("/<name>")
    def asset(name: str) -> flask.Response:
        if name not in assets:
            flask.abort(404)
        return flask.Response(assets[name], mimetype=_TYPES[PurePath(name).suffix])

    app.add_url_rule("/project", "project", lambda: _json(project))
    app.add_url_rule("/answer", "answer", lambda: _json(answer(model, _question())), methods=["POST"])
    app.add_url_rule("/why", "why", lambda: _json(why(model, _question())), methods=["POST"])

    @app.post("/alternatives.xlsx")
    def download_sheet() -> flask.Response:
        return _download(lambda path: write(_question().sheet, model, path))

    @app.post("/booklet.html")
    def download_booklet() -> flask.Response:
        return _download(lambda path: write_results(model.run(matched(_question().sheet, model)), path))

    return app


def _project(model: Model, alternatives: Alternatives, sheet: Sheet) -> dict[str, Any]:
    years = alternatives.years if alternatives.changes else [(model.base_year or 0) + 1]
    unbroken = len(years) == years[-1] - years[0] + 1
    return {
        "title": model.structure.spec.report.title or "Try a measure",
        "subtitle": subtitle(model),
        "sheet": sheet,
        "doubts": read_rows(alternatives.source, row_change).doubts,
        "choices": choices(model),
        "variables": variable_words(model),
        "units": unit_words(),
        "absolute": ABSOLUTE_UNITS,
        "years": f"{years[0]}-" if unbroken and len(years) > 1 else str(years[-1]),
    }


def _question() -> Question:
    if not flask.request.is_json:
        flask.abort(415, "Send JSON.")
    try:
        return msgspec.json.decode(flask.request.get_data(), type=Question)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        flask.abort(400, f"The engine cannot take this sheet: {error}")


def _json(content: object) -> flask.Response:
    return flask.Response(msgspec.json.encode(content, enc_hook=str), mimetype="application/json")


def _download(writer: Callable[[Path], None]) -> flask.Response:
    with TemporaryDirectory(prefix="modis-") as folder:
        writer(path := Path(folder, flask.request.path[1:]))
        return flask.Response(path.read_bytes(), mimetype="application/octet-stream")


def listening(app: flask.Flask, port: int | None) -> Any:
    """A server that has its port, `effective_port`, and answers once `run` is called. By default any port will do."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    warnings.simplefilter("ignore", ResultWarning)  # the page shows them
    try:
        bound = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listening(app, 0)
        cause = "another program uses it" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"cannot listen on port {port}: {cause}; choose another with --port") from None
    return waitress.create_server(app, sockets=[bound], max_request_body_size=MOST_BYTES, ident="modis")
