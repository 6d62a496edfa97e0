"""A real workbench on loopback, and a client that fills in its forms as a browser would."""

import http.client
import json
import shutil
import signal
import subprocess
import tempfile
import time
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import psutil
from command_line import COMMAND

PATIENCE = 120  # seconds


def until(condition):
    for _ in range(PATIENCE * 20):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("It did not happen.")


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [each for each in processes if is_alive(each)]


class Answer(HTMLParser):
    """`fields` holds what a browser would post. `about` has the text of each field's hint."""

    def __init__(self, response):
        super().__init__()
        self.status, self.headers, self.body = response.status, response.headers, response.read()
        self.fields, self.tags, self.about, self.commands, self._texts = [], [], {}, [], []
        self._menu = None
        if "html" in self.headers.get("content-type", ""):
            self.feed(self.body.decode())
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, own := dict(attributes)))
        is_sent = "name" in own and (own.get("type") != "checkbox" or "checked" in own)
        if tag in ("input", "textarea") and is_sent:
            self.fields.append((own["name"], own.get("value", "")))
        elif tag == "select":
            self._menu = own["name"]
        elif tag == "option" and "selected" in own:
            self.fields.append((self._menu, own["value"]))

    def handle_data(self, data):
        self._texts.append(data)
        tag, own = self.tags[-1] if self.tags else ("", {})
        if not data.strip():
            return
        if tag == "textarea":
            self.fields[-1] = (own["name"], data)
        elif tag == "pre" and data.startswith("sparetwin "):
            self.commands.append(data)
        elif own.get("class") == "fault":
            self.about[own["id"].removesuffix("-about")] = data

    def filled(self, changes):
        """A list is several values, and so an empty one is none."""
        kept = [pair for pair in self.fields if pair[0] not in changes]
        lists = {name: x if isinstance(x, list) else [x] for name, x in changes.items()}
        return kept + [(name, each) for name, values in lists.items() for each in values]


class Workbench:
    def __init__(self, folder, command=(COMMAND,), **more):
        self.folder = Path(folder)
        self._errors = tempfile.TemporaryFile("w+")  # noqa: SIM115, a pipe could fill up
        self.process = subprocess.Popen(
            [*command, "serve", str(folder), "--port", "0", "--no-browser"],
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
            **more,
        )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.stop()
        self.port, query = urlsplit(self.address).port, urlsplit(self.address).query
        self.opening = self.send("GET", f"/?{query}", headers={})
        self.cookie = {"Cookie": self.opening.headers["set-cookie"].split(";")[0]}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.returncode is None:
            self.stop()

    def stop(self, how=signal.SIGINT):
        """What it has printed since its address."""
        self.process.send_signal(how)
        printed = self.process.communicate(timeout=PATIENCE)[0]
        with self._errors:
            self._errors.seek(0)
            return printed, self._errors.read()

    def empty(self):
        for path in self.folder.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()

    def children(self):
        return alive(psutil.Process(self.process.pid).children(recursive=True))

    def connection(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def send(self, method, path, body=None, headers=None):
        connection = self.connection()
        try:
            connection.request(method, path, body, self.cookie if headers is None else headers)
            return Answer(connection.getresponse())
        finally:
            connection.close()

    def get(self, path, **query):
        return self.send("GET", f"{path}?{urlencode(query)}" if query else path)

    def post(self, path, form=(), **query):
        answer = self.send("POST", f"{path}?{urlencode(query)}", urlencode(form))
        return self.get(answer.headers["location"]) if answer.status == 303 else answer

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return json.loads(self.send("PUT", f"/upload?{urlencode({'file': name})}", content).body)

    def finished(self, path, **query):
        """The page, once it shows no more progress."""
        return until(lambda: b"data-poll" not in (x := self.get(path, **query)).body and x)

    def fit(self, file, changes, name="own"):
        form = self.get("/records", file=file).filled(changes | {"action": "fit", "name": name})
        answer = self.post("/records", form, file=file)
        return self.finished("/fit", name=name) if "The fit of" in answer.text else answer

    def edit(self, file, changes, path="/scenario"):
        return self.post(path, self.get("/scenario", file=file).filled(changes), file=file)

    def run(self, file, **options):
        self.post("/decide", {"action": "run", **options}, file=file)
        return self.finished("/decide", file=file)
