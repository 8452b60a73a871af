"""InfluxDB 2 and 3 as their documentation describes them. They keep lines, and run no query."""

from tests.support.http_stand_in import StandIn

TOKEN = "s3cr3t-t0ken=="


class _Influx(StandIn):
    """`troubles` answer the next writes, in turn; a line with `bad` in it is refused."""

    def __init__(self, *, bad=b"\0", max_body_bytes=10**7):
        self.databases, self.lines, self.troubles = {}, [], []
        self.bad, self.max_body_bytes = bad, max_body_bytes

    def is_signed_in(self, request):
        return request.headers.get("Authorization") in (f"Token {TOKEN}", f"Bearer {TOKEN}")

    def write(self, request):
        if self.troubles:
            trouble = self.troubles.pop(0)
            return trouble() if callable(trouble) else trouble
        if len(request.body) > self.max_body_bytes:
            return 413, {"code": "request too large", "message": "unable to read data"}
        lines = request.body.splitlines()
        good = [line for line in lines if self.bad not in line]
        if len(good) < len(lines):
            return self.refuse(good, len(lines) - len(good))
        self.lines += good
        return 204, None


class Influx2(_Influx):
    orgs = ({"id": "0a1b", "name": "plant"},)

    def answer(self, request):
        route = request.method, request.path
        if route == ("GET", "/ping"):
            return 204, None, {"X-Influxdb-Version": "v2.7.11", "X-Influxdb-Build": "OSS"}
        if not self.is_signed_in(request):
            return 401, {"code": "unauthorized", "message": "unauthorized access"}
        if route == ("GET", "/api/v2/orgs"):
            wanted = request.query.get("org")
            return 200, {"orgs": [org for org in self.orgs if wanted in (None, org["name"])]}
        if route == ("GET", "/api/v2/buckets"):
            bucket = self.databases.get(request.query["name"])
            return 200, {"buckets": [bucket] if bucket else []}
        if route == ("POST", "/api/v2/buckets"):
            self.databases[request.json["name"]] = request.json
            return 201, request.json
        if route == ("POST", "/write") and request.query["db"] in self.databases:
            return self.write(request)
        return 404, {"code": "not found", "message": "no dbrp mapping found"}

    def refuse(self, good, count):
        self.lines += good
        message = f"partial write: field type conflict dropped={count}"
        return 422, {"code": "unprocessable entity", "message": message}


class Influx3(_Influx):
    def answer(self, request):
        route = request.method, request.path
        if not self.is_signed_in(request):
            return 401, {"error": "the request was not authenticated"}
        if route == ("GET", "/ping"):
            return 200, {"version": "3.4.1"}, {"x-influxdb-version": "3.4.1"}
        if route == ("POST", "/api/v3/configure/database"):
            if request.json["db"] in self.databases:
                return 409, {"error": "attempted to create a resource that already exists"}
            self.databases[request.json["db"]] = request.json
            return 200, None
        if route == ("POST", "/write"):
            return self.write(request)
        return 404, None

    def refuse(self, good, count):
        return 400, {"error": "parsing failed for write_lp endpoint"}
