"""One test or more for each rule under Safety in docs/workbench.md."""

import io
import re
import socket
from pathlib import Path
from urllib.parse import quote

import openpyxl
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import ROOT
from serving import Answer

from sparetwin.workbench.app import ROUTES
from sparetwin.workbench.folder import safe_stem

BELT = (ROOT / "scenarios" / "bundled" / "drive-belt.toml").read_text()
AGES = "unit,age\nA,100\n"
SECRET = "do-not-show"
EVERY_REQUEST = [
    (method, path.replace("{name}", "workbench.js"))
    for path, (methods, _) in ROUTES.items()
    for method in methods.split()
]
CHANGES = [(method, path) for method, path in EVERY_REQUEST if method != "GET"]


def test_it_listens_on_loopback_only(workbench):
    own = psutil.Process(workbench.process.pid).net_connections()
    listening = [tuple(each.laddr) for each in own if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", workbench.port)]


def test_every_request_needs_the_token_or_its_cookie(workbench):
    name, _, token = workbench.cookie["Cookie"].partition("=")
    assert workbench.address == f"http://127.0.0.1:{workbench.port}/?token={token}"
    assert len(token) >= 43
    for method, path in [*EVERY_REQUEST, ("GET", "/nowhere")]:
        for query, cookie in (("", ""), ("?token=", ""), ("?token=%C3%A9", f"{name}={token}x")):
            assert workbench.send(method, path + query, headers={"Cookie": cookie}).status == 403
    assert workbench.send("GET", f"/scenario?token={token}", headers={}).status == 200
    assert workbench.get("/scenario").status == 200


def test_the_token_is_exchanged_for_a_guarded_cookie(workbench):
    headers = workbench.opening.headers
    assert (workbench.opening.status, headers["location"]) == (303, "/")
    assert {"HttpOnly", "SameSite=strict"} <= set(headers["set-cookie"].split("; "))


def test_a_foreign_host_is_refused(workbench):
    port = workbench.port
    for host in (f"site.example:{port}", f"127.0.0.1.example:{port}", "127.0.0.1", "localhost:1"):
        assert workbench.send("GET", "/", headers=workbench.cookie | {"Host": host}).status == 403
    own = workbench.cookie | {"Host": f"localhost:{port}"}
    assert workbench.send("GET", "/", headers=own).status == 200


def test_a_foreign_origin_changes_nothing(workbench):
    foreign = [{"Origin": x} for x in ("http://site.example", "null", "http://127.0.0.1:1")]
    for header in (*foreign, {"Sec-Fetch-Site": "same-site"}):
        for method, path in CHANGES:
            asked = f"{path}?file=a.csv&name=pump"
            assert workbench.send(method, asked, "a", workbench.cookie | header).status == 403
    assert not [*Path().iterdir()]
    own = workbench.cookie | {"Origin": f"http://127.0.0.1:{workbench.port}"}
    assert workbench.send("POST", "/example", "name=pump", own).status == 303


def test_a_link_changes_nothing(workbench):
    Path("belt.toml").write_text(BELT)
    for path, action in (("/scenario", "save"), ("/decide", "run"), ("/work-list", "download")):
        page = workbench.get(path, file="belt.toml", action=action, copy="other", name="New")
        assert b"data-poll" not in page.body
    assert [(x.name, x.read_text()) for x in Path().iterdir()] == [("belt.toml", BELT)]


@pytest.fixture
def outside(workbench):
    """Files beside the folder. Afterwards they must be as they were, and alone."""
    folder = workbench.folder.parent
    files = {
        folder / "secret.csv": f"unit,age\n{SECRET},100\n",
        folder / "secret.toml": BELT.replace("Drive belt", SECRET),
        folder / "secret.html": SECRET,
    }
    for path, text in files.items():
        path.write_text(text)
    yield folder
    assert {x: x.read_text() for x in folder.iterdir() if x != workbench.folder} == files


def test_no_name_or_link_reads_outside_the_folder(workbench, outside):
    Path("belt.toml").write_text(BELT)
    Path("ages.csv").write_text(AGES)
    Path("up").symlink_to(outside)
    for ending in (".csv", ".toml", ".html"):
        Path(f"link{ending}").symlink_to(secret := outside / f"secret{ending}")
        for name in (f"../{secret.name}", str(secret), f"link{ending}", f"up/{secret.name}"):
            for method, path in EVERY_REQUEST:
                answer = workbench.send(method, f"{path}?file={quote(name)}")
                assert answer.status < 400
                assert SECRET.encode() not in answer.body
            for path, file, form in (
                ("/part/work-list", "belt.toml", {"log": name}),
                ("/part/reading", "ages.csv", {"like": name}),
                ("/records", "ages.csv", {"t1.file": name}),
            ):
                text = workbench.post(path, form, file=file).text
                assert re.search("workbench's folder|wrong kind", text) or path == "/records"
                assert SECRET not in text
    assert "link" not in workbench.get("/").text + workbench.get("/scenario").text


def test_no_recipe_reads_outside_the_folder(workbench, outside):
    Path("belt.toml").write_text(BELT)
    Path("link.csv").symlink_to(outside / "secret.csv")
    for file in ("../secret.csv", outside / "secret.csv", "link.csv", "~/none.csv", "../none.csv"):
        name = workbench.upload("recipe.toml", f"[[table]]\nfile = '{file}'\n")["next"]
        name = name.partition("=")[2]
        for page in (
            workbench.get("/records", file=name),
            workbench.post("/part/work-list", {"log": name}, file="belt.toml"),
        ):
            assert "is not inside the workbench's folder" in page.text


def test_nothing_is_written_outside_the_folder(workbench, outside):
    for name in ("../new.csv", str(outside / "new.csv"), "..\\new.csv"):
        assert workbench.upload(name, AGES) == {"next": "/records?file=new.csv"}
    Path("dangling.csv").symlink_to(outside / "made.csv")
    assert workbench.upload("dangling.csv", AGES) == {"next": "/records?file=dangling-2.csv"}
    for name in ("a", "b"):
        Path(f"{name}.toml").write_text(BELT)
    workbench.edit("a.toml", {"copy": "../copy", "action": "save"})
    assert Path("_copy.toml").exists()
    Path("a-results").symlink_to(outside)
    Path("b-results").mkdir()
    Path("b-results/report.html").symlink_to(outside / "secret.html")
    Path("a-work-list.xlsx").symlink_to(outside / "list.xlsx")
    Path("own-recipe.toml").symlink_to(outside / "secret.toml")
    Path("other-fit.png").symlink_to(outside / "secret.html")
    Path("lives.csv").write_text("time,event\n3,failed\n5,failed\n6,failed\n9,failed\n")
    for page in (
        workbench.run("a.toml"),
        workbench.run("b.toml"),
        workbench.post("/work-list", {"log": "new.csv", "action": "download"}, file="a.toml"),
        workbench.fit("lives.csv", {}, "own"),
        workbench.fit("lives.csv", {}, "other"),
    ):
        assert "is not inside the workbench's folder" in page.text


def test_it_runs_no_code_from_the_browser(workbench):
    code = "open('ran', 'w').close()\n"
    assert "is not CSV" in workbench.upload("mine.py", code)["error"]
    assert workbench.upload("mine.txt", code) == {"next": "/records?file=mine.txt"}
    for name in ("mine.py", "pandas.py", "sparetwin.py", "sitecustomize.py"):
        Path(name).write_text(code)
    Path("belt.toml").write_text(BELT)
    for policy in ("mine.py:Mine", "mine.txt:Mine"):
        Path("own.toml").write_text(BELT.replace('"age"', f'"{policy}"'))
        assert "no policy of your own" in workbench.get("/scenario", file="own.toml").text
        assert "not a built-in policy" in workbench.run("own.toml").text
        form = {"policy.name": policy, "policy": policy, "process": policy, "action": "save"}
        for method, path in EVERY_REQUEST:
            query = "&".join(f"{key}={quote(value)}" for key, value in form.items())
            workbench.send(method, f"{path}?file=belt.toml&{query}")
    assert not Path("ran").exists()


def test_text_stays_text_in_pages_headers_and_spreadsheets(workbench):
    mark, formula = "\"'><img src=x><script>x</script>", "=HYPERLINK(1)"
    cell = '"' + mark.replace('"', '""') + '"'
    rows = f"unit,age,{cell}\n{cell},100,{cell}\n{formula},200,b\n"
    assert workbench.upload('a"<b>\r\nX-Own: 1.csv', rows)["next"].endswith("a_b_X-Own_+1.csv")
    Path(log := "<img src=x>.csv").write_text(rows)
    Path(file := '<img src=x>"é.toml').write_text(BELT)
    workbench.edit(file, {"name": mark, "currency": mark, "time_unit": mark, "action": "save"})
    for page in (
        workbench.get("/"),
        workbench.get("/scenario"),
        workbench.get("/records", file=log),
        workbench.get("/records", file=mark),
        workbench.get("/fit", name=mark),
        workbench.edit(file, {"costs.order": mark, "policy.name": mark}),
        workbench.edit(file, {}, "/part/cost"),
        workbench.get("/timeline", file=file),
        workbench.post("/part/work-list", {"log": log}, file=file),
    ):
        assert "<img src=x>" in page.text
        assert all(
            own["src"].startswith("/static/") for x, own in page.tags if x in ("img", "script")
        )
        policy = page.headers["content-security-policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert page.headers["x-content-type-options"] == "nosniff"
    answer = workbench.post("/work-list", {"log": log, "action": "download"}, file=file)
    assert re.fullmatch(
        r"attachment; filename\*=utf-8''[\w%.-]+", answer.headers["content-disposition"]
    )
    cells = openpyxl.load_workbook(io.BytesIO(answer.body)).active["A"][1:]
    assert {(each.value, each.data_type) for each in cells} == {(mark, "s"), (formula, "s")}


def test_a_page_in_the_folder_gets_none_of_our_rights(workbench):
    Path("page.html").write_text("<script>fetch('/')</script>")
    policy = workbench.get("/report", file="page.html").headers["content-security-policy"]
    assert re.match("sandbox (?!.*allow-same-origin).*script-src 'sha256-[^ ]*';", policy)
    assert (
        "attachment" in workbench.get("/download", file="page.html").headers["content-disposition"]
    )


@pytest.mark.parametrize(
    ("request_line", "length"),
    [
        ("PUT /upload?file=a.csv", 200_000_001),
        ("PUT /upload?file=a.toml", 2_000_001),
        ("POST /scenario", 10**7),
    ],
)
def test_too_much_is_refused_before_it_is_sent(workbench, request_line, length):
    connection = workbench.connection()
    connection.putrequest(*request_line.split())
    for name, value in (workbench.cookie | {"Content-Length": length}).items():
        connection.putheader(name, value)
    connection.endheaders()
    answer = Answer(connection.getresponse())
    connection.close()
    assert (answer.status, b"over the limit" in answer.body) == (413, True)


def test_an_upload_of_unstated_length_is_cut_off_and_half_a_one_leaves_nothing(workbench):
    start = f"PUT /upload?file=a.toml HTTP/1.1\r\nHost: 127.0.0.1:{workbench.port}\r\n"
    start += f"Cookie: {workbench.cookie['Cookie']}\r\nTransfer-Encoding: chunked\r\n\r\n"
    for size in (100, 2_000_001):
        with socket.create_connection(("127.0.0.1", workbench.port), 60) as line:
            line.sendall(f"{start}{size:x}\r\n{'#' * size}\r\n".encode())  # and no last chunk
            assert size == 100 or line.recv(12) == b"HTTP/1.1 413"
    assert not [*Path().iterdir()]


def test_bad_files_get_a_message(workbench):
    Path("belt.toml").write_text(BELT)
    assert "is empty" in workbench.upload("a.csv", b"")["error"]
    for name, content, message in (
        ("a.xlsx", b"PK\x03\x04 broken", "workbook"),
        ("b.xlsx", b"\xd0\xcf\x11\xe0", "old .xls"),
        ("c.csv", bytes(range(256)), "not a text file"),
        ("d.csv", b"\n\n", "empty"),
        ("e.toml", b"name = ", "not valid TOML"),
        ("f.toml", b"unit = 5\npolicy = [1]\nsearch = 3", "Choose one of these"),
        ("g.toml", b"[[table]]\nfile = 5", "names no file"),
    ):
        page = workbench.get(workbench.upload(name, content)["next"])
        assert (page.status, message in page.text) == (200, True), name
    for method, path in (("GET", "/nowhere"), ("GET", "/upload"), ("DELETE", "/")):
        assert "There is no such page" in workbench.send(method, path).text


ODD = ["", "-1", "0", "1e999", "nan", "[", "[[1]]", "{a=1}", "true", "2024-01-01", "\0", "é" * 300]


@settings(max_examples=40)
@given(st.data())
def test_whatever_is_typed_gets_a_message_and_never_an_error_page(workbench, data):
    Path("belt.toml").write_text(BELT)
    Path("ages.csv").write_text("unit,age,event\nA,100,F\nB,50,S\nC,70,F\n")
    page, file, part = data.draw(
        st.sampled_from(
            [
                ("/scenario", "belt.toml", "/part/cost"),
                ("/records", "ages.csv", "/part/reading"),
                ("/work-list", "belt.toml", "/part/work-list"),
            ]
        )
    )
    form = workbench.get(page, file=file)
    names = st.sampled_from([name for name, _ in form.fields])
    changes = data.draw(st.dictionaries(names, st.sampled_from(ODD) | st.text(), min_size=1))
    for path in (page, part):
        assert workbench.post(path, form.filled(changes), file=file).status == 200


@given(st.text())
def test_any_text_makes_a_plain_name(text):
    stem = safe_stem(text)
    assert stem and Path(stem).name == stem and stem[0] not in "-.~" and len(stem.encode()) < 130
