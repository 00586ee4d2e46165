"""The routes. None of them changes anything."""

import gzip
from collections.abc import Callable
from datetime import UTC
from functools import cache
from importlib.resources import files
from pathlib import Path

from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from windmast.adapters.files.plain_table import spelled
from windmast.adapters.store import Store
from windmast.config.feeds import find_zone
from windmast.errors import WindmastError
from windmast.records.display import DISPLAY_UNITS, Display
from windmast.records.feeds import STATION
from windmast.records.times import DAY, LATEST
from windmast.web import views
from windmast.web.metrics import CONTENT_TYPE, metrics
from windmast.web.now import station_now
from windmast.workflows import export
from windmast.workflows.alerting.assessment import Assessment
from windmast.workflows.alerting.prospects import is_current
from windmast.workflows.alerting.status import Status, status_for_people, status_of
from windmast.workflows.estimate import with_history

LONGEST_DAYS = 31
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def create_app(
    store: Store, clock: Callable[[], float], assessment: Callable[[], Assessment | None]
) -> Flask:
    app = Flask(__name__)

    def seconds() -> int:
        days = request.args.get("days", "1")
        if days not in map(str, range(1, LONGEST_DAYS + 1)):
            abort(400, f"days must be a whole number from 1 to {LONGEST_DAYS}.")
        return int(days) * DAY

    def period() -> tuple[int, int]:
        end = (
            max(store.profiles.newest() or 0, store.records.newest(STATION, int(clock())) or 0) + 1
        )
        return end - seconds(), end

    def height() -> int:
        heights = {str(each): each for each in store.config.heights}
        wanted = request.args.get("height", str(store.config.usual_height))
        return heights.get(wanted) or abort(400, f"height must be one of {', '.join(heights)}.")

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def charts() -> Response:
        script = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
        if not request.accept_encodings["gzip"]:
            return send_file(script, max_age=DAY)
        response = Response(_gzipped_file(script), mimetype="text/javascript")
        response.content_encoding = "gzip"
        response.cache_control.max_age = DAY
        response.add_etag()
        response.make_conditional(request)
        return response

    def present() -> Assessment:
        return assessment() or abort(503, "The service is starting.")

    @app.get("/api/status")
    def status() -> Status:
        if not request.args.keys() & {"unit", "zone"}:
            return status_of(present())
        unit = request.args.get("unit", store.config.display_unit)
        if unit not in DISPLAY_UNITS:
            abort(400, f"unit must be one of {', '.join(DISPLAY_UNITS)}.")
        try:
            zone = find_zone(request.args.get("zone", "UTC"))
        except ValueError:  # a browser's odd zone must not cost the page its alerts
            zone = UTC
        return status_for_people(present(), Display(unit, zone))

    @app.get("/api/now")
    def now() -> views.View:
        with store.transaction(write=False):
            return station_now(store, clock()) or abort(404, "The station has sent nothing yet.")

    @app.get("/api/alerts")
    def events() -> list[views.View]:
        logged = store.decisions.read(int(clock()) - seconds(), LATEST, only_events=True)
        return [message for _, message in logged]

    @app.get("/api/profile")
    def profile() -> views.View:
        with store.transaction(write=False):
            current = views.current(store, status_of(present()))
        return current or abort(404, "There is no profile yet.")

    @app.get("/api/history")
    def history() -> views.View:
        return views.history(store, *period(), height())

    @app.get("/api/outlook")
    def outlook() -> views.View:
        newest = store.outlooks.newest() or abort(404, "There is no outlook yet.")
        if "height" in request.args:
            newest["levels"] = [each for each in newest["levels"] if each["height"] == height()]
        return newest | {"stale": not is_current(newest, clock())}

    @app.get("/api/field")
    def field() -> views.View:
        return views.field(store) or abort(404, "The site has no neighbours' records.")

    @app.get("/api/profiles.csv")
    def table() -> Response:
        text = spelled(export.table_of(with_history(store, *period()))).to_csv(index=False)
        return Response(
            text,
            mimetype="text/csv",
            headers={"Content-Disposition": "attachment; filename=profiles.csv"},
        )

    @app.get("/metrics")
    def prometheus() -> Response:
        return Response(metrics(status_of(present())), content_type=CONTENT_TYPE)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[views.View, int]:
        return {"error": error.description}, error.code or 500

    @app.errorhandler(WindmastError)
    def failed(error: WindmastError) -> tuple[views.View, int]:
        return {"error": str(error)}, 503

    @app.after_request
    def guarded(response: Response) -> Response:
        response.headers.update(
            {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff"}
        )
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    @app.after_request
    def compressed(response: Response) -> Response:
        response.vary.add("Accept-Encoding")
        is_plain = response.status_code == 200 and not response.content_encoding
        if is_plain and request.accept_encodings["gzip"]:
            response.direct_passthrough = False
            response.data = gzip.compress(response.data, 6)
            response.content_encoding = "gzip"
        return response

    return app


@cache
def _gzipped_file(file: Path) -> bytes:
    return gzip.compress(file.read_bytes(), mtime=0)
