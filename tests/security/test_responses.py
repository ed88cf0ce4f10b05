import json
import re
from pathlib import Path

import pytest
from django.urls import reverse

from tests.processes import ROOT, WarmInstallation
from tests.world import text_of

PRODUCTION = {"PLOMYK_SITE_URL": "https://gaz.example.com", "PLOMYK_BEHIND_PROXY": "1"}
ASK = """
import json
from django.test import Client

def ask(host, scheme):
    response = Client().get("/accounts/login/", headers={"Host": host, "X-Forwarded-Proto": scheme})
    return {"status": response.status_code, "cookies": response.cookies.output(), **response.headers}

print(json.dumps([ask("gaz.example.com", "https"), ask("gaz.example.com", "http"), ask("other.example", "https")]))
"""


def answers(installation):
    return json.loads(installation.run("shell", "-v0", "-c", ASK))


def test_two_variables_make_a_production_site(tmp_path):
    installation = WarmInstallation(tmp_path, **PRODUCTION)
    installation.run("check", "--deploy", "--fail-level", "WARNING")
    secure, plain, stranger = answers(installation)
    assert secure["Strict-Transport-Security"].startswith("max-age=31536000")
    assert re.search("__Host-csrftoken=.*HttpOnly.*SameSite=Lax; Secure", secure["cookies"])
    assert (plain["status"], plain["Location"]) == (301, "https://gaz.example.com/accounts/login/")
    assert stranger["status"] == 400


def test_a_proxys_word_is_not_taken_unless_a_proxy_is_declared(tmp_path):
    installation = WarmInstallation(tmp_path, **PRODUCTION | {"PLOMYK_BEHIND_PROXY": ""})
    assert "PLOMYK_BEHIND_PROXY" in installation.attempt("check", "--deploy").stderr
    assert answers(installation)[0]["status"] == 301


@pytest.mark.parametrize("path", ["/", "/accounts/login/", "/no-such-page/", "/office/"])
def test_every_answer_carries_the_headers(db, visitor, path):
    headers = visitor().get(path).headers
    policy = dict(each.split(" ", 1) for each in headers["Content-Security-Policy"].split("; "))
    assert [policy[name] for name in ("default-src", "script-src", "style-src")] == ["'none'", "'self'", "'self'"]
    assert (headers["X-Content-Type-Options"], headers["X-Frame-Options"]) == ("nosniff", "DENY")
    assert headers["Referrer-Policy"] == "same-origin"
    assert "no-store" in headers["Cache-Control"]


def test_no_page_has_script_or_style_that_the_policy_would_block():
    inline = re.compile(r"<script(?![^>]*\ssrc=)|<style|\s(style|on[a-z]+|hx-on[\w:-]*)=|javascript:")
    # A tag's own arguments, such as `only=`, never reach the page.
    tags = re.compile(r"{%.*?%}")
    pages = [path for path in Path(ROOT, "templates").rglob("*.html") if not {"pdf", "mail"} & set(path.parts)]
    assert [path.name for path in pages if inline.search(tags.sub("", path.read_text("utf-8")))] == []


def test_each_error_has_a_page_of_ours(person, visitor, monkeypatch):
    browser, strict = visitor(person()), visitor()
    browser.raise_request_exception, strict.handler.enforce_csrf_checks = False, True
    monkeypatch.setattr("billing.portal.efficiency.average_use", lambda today: {}["a private detail"])
    pages = [
        (400, "could not read", browser.get("/", headers={"Host": "other.example"})),
        (403, "for our staff", browser.get(reverse("office:home"))),
        (403, "form has expired", strict.post(reverse("account_login"))),
        (404, "no such page", browser.get("/no-such-page/")),
        (413, "no more than 64 MB", strict.post(reverse("account_login"), CONTENT_LENGTH=str(64 * 2**20 + 1))),
        (500, "on our side", browser.get(reverse("efficiency"))),
    ]
    for status, words, response in pages:
        assert (response.status_code, words in text_of(response)) == (status, True)
        assert "pages.css" in response.content.decode()
        assert "private detail" not in text_of(response)
