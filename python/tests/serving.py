"""Runs `simrank serve` on loopback, and holds each answer to the OpenAPI description."""

import http.client
import json
import re
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

from jsonschema import Draft202012Validator, validators

SIMRANK = Path(sys.executable).with_name("simrank")
# The description leaves out that a name may be an integer, and a time any number.
Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine(
        "string", lambda _, value: type(value) in (str, int, float)
    ),
)


def eventually(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def add(source, target, op="add", **more):
    return {"op": op, "source": source, "target": target, **more}


class Server:
    def __init__(self, store, *options, listen="127.0.0.1:0"):
        command = [SIMRANK, "serve", store, "--listen", listen, *map(str, options)]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.address = self.process.stdout.readline().strip()
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+", self.address)
        with closing(self.connect()) as connection:
            connection.request("GET", "/openapi.json")
            self.api = json.load(connection.getresponse())

    def kill(self):
        """Returns what it has said on standard error."""
        self.process.kill()
        return None if self.process.stdout.closed else self.process.communicate()[1]

    def is_ready(self):
        return self.send("GET", "/readyz")[0].status == 200

    def validate(self, value, part, validator=Draft202012Validator):
        schema = part["content"]["application/json"]["schema"]
        validator({**schema, "components": self.api["components"]}).validate(value)

    def connect(self):
        return http.client.HTTPConnection(self.address.removeprefix("http://"), timeout=120)

    def send(self, method, target, body=None, headers=None):
        """The response, and its JSON or its text."""
        connection = self.connect()
        try:
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, target, data, headers or {})
            response = connection.getresponse()
            answer = response.read().decode()
        finally:
            connection.close()
        if response.status != 200:
            assert response.headers["Content-Type"] == "application/json"
            answer = json.loads(answer)
            self.validate(answer, self.api["components"]["responses"]["Refusal"])
        elif response.headers["Content-Type"] == "application/json":
            operation = self.api["paths"][target.partition("?")[0]][method.lower()]
            answer = json.loads(answer)
            self.validate(answer, operation["responses"]["200"])
            if isinstance(body, dict):
                self.validate(body, operation["requestBody"], Validator)
        return response, answer

    def ok(self, *request):
        response, answer = self.send(*request)
        assert response.status == 200, answer
        return answer

    def refusal(self, *request):
        response, answer = self.send(*request)
        assert response.status != 200, answer
        assert (response.status == 503) == ("Retry-After" in response.headers)
        return response.status, answer["kind"], answer["error"]

    def get(self, route, **fields):
        return self.ok("GET", f"/v1/{route}?{urlencode(fields, doseq=True)}")

    def post(self, route, **fields):
        return self.ok("POST", f"/v1/{route}", fields)

    def write(self, *changes, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return self.ok("POST", "/v1/changes", {"changes": list(changes)}, headers)["ticket"]

    def weights(self, node):
        return {it["source"]: it["weight"] for it in self.get("edges", node=node, k=1000)["edges"]}

    def metric(self, name):
        lines = (line.rpartition(" ") for line in self.ok("GET", "/metrics").splitlines())
        return float({key: value for key, _, value in lines}[f"simrank_{name}"])
