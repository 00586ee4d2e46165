"""The routes. None of them changes anything."""

from collections.abc import Callable
from importlib.resources import files

from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from windmast.adapters.files.plain_table import spelled
from windmast.adapters.store import Store
from windmast.errors import WindmastError
from windmast.records.times import DAY
from windmast.web import views
from windmast.web.metrics import CONTENT_TYPE, metrics
from windmast.workflows import export
from windmast.workflows.verdicts.health import Health, health

LONGEST_DAYS = 31
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def create_app(store: Store, clock: Callable[[], float], service: Callable[[], Health]) -> Flask:
    app = Flask(__name__)

    def period() -> tuple[int, int]:
        days = request.args.get("days", "1")
        if days not in map(str, range(1, LONGEST_DAYS + 1)):
            abort(400, f"days must be a whole number from 1 to {LONGEST_DAYS}.")
        end = (store.profiles.newest() or 0) + 1
        return end - int(days) * DAY, end

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def charts() -> Response:
        return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), max_age=DAY)

    @app.get("/api/status")
    def status() -> Health:
        return health(store, clock(), service())

    @app.get("/api/profile")
    def profile() -> views.View:
        with store.transaction(write=False):
            return views.current(store, status()) or abort(404, "There is no profile yet.")

    @app.get("/api/history")
    def history() -> views.View:
        heights = {str(height): height for height in store.config.heights}
        height = request.args.get("height", str(views.usual_height(store.config)))
        if height not in heights:
            abort(400, f"height must be one of {', '.join(heights)}.")
        return views.history(store, *period(), heights[height])

    @app.get("/api/field")
    def field() -> views.View:
        return views.field(store) or abort(404, "The site has no neighbours' records.")

    @app.get("/api/profiles.csv")
    def table() -> Response:
        text = spelled(export.profiles(store, *period())).to_csv(index=False)
        return Response(
            text,
            mimetype="text/csv",
            headers={"Content-Disposition": "attachment; filename=profiles.csv"},
        )

    @app.get("/metrics")
    def prometheus() -> Response:
        return Response(metrics(status()), content_type=CONTENT_TYPE)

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

    return app
