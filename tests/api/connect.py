"""A bare client of the Connect protocol, written from its specification."""

import http.client
import json
import struct
from urllib.parse import urlsplit

SERVICE = "/flotopt_client.v1.FlotoptService/"
HTTP = ("--http-port", 0)


def url_of(server):
    return server.logged("listening")["http"]


def envelope(content):
    return struct.pack(">BI", 0, len(content)) + content


class Http:
    def __init__(self, server, token=None, tls=None):
        self.url, self._tls = url_of(server), tls
        self.port = urlsplit(self.url).port
        self._headers = {"authorization": f"Bearer {token}"} if token else {}

    def connection(self):
        if self._tls:
            return http.client.HTTPSConnection(
                "localhost", self.port, timeout=60, context=self._tls
            )
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)

    def send(self, verb, path, body=None, connection=None, **headers):
        headers = self._headers | {name.replace("_", "-"): text for name, text in headers.items()}
        connection = connection or self.connection()
        connection.request(verb, path, body, headers)
        return connection.getresponse()

    def post(self, method, body, content_type="application/json", **headers):
        return self.send("POST", SERVICE + method, body, content_type=content_type, **headers)

    def call(self, method, request=None, **headers):
        """The status, and the response or the error."""
        response = self.post(method, json.dumps(request or {}), **headers)
        return response.status, json.load(response)

    def watch(self, job_id, after=0):
        """Opens the stream. Its frames are responses, and last the end with any error."""
        request = json.dumps({"jobId": job_id, "afterSequence": after}).encode()
        response = self.post("WatchJob", envelope(request), "application/connect+json")
        return map(json.loads, frames(response))


def frames(response):
    with response:
        while head := response.read(5):
            yield response.read(struct.unpack(">BI", head)[1])
