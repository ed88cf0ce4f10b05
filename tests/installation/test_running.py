"""Settings, the health endpoint and the logs."""

import logging
import smtplib

import psycopg
import pytest
from django.conf import settings
from django.contrib.auth.models import User
from django.db import IntegrityError, OperationalError, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.test import Client

from config.common import jobs
from config.common.logs import Formatter
from config.common.refusal import Refusal
from tests.processes import ROOT, Installation

NAME, ADDRESS = "Przykładowa", "zaneta@example.com"


def documented_settings():
    """The environment file as docs/operations.md prints it."""
    block = (ROOT / "docs/operations.md").read_text("utf-8").split("# /etc/plomyk.env\n")[1].split("```")[0]
    return dict(line.split("=", 1) for line in block.splitlines())


def test_the_documented_production_settings_pass_the_deployment_checks(tmp_path):
    # The checks connect to nothing. The example's servers and folders are swapped all the same.
    ours = {"PLOMYK_DATA_DIR": str(tmp_path), "DATABASE_URL": "", "CELERY_BROKER_URL": "", "EMAIL_URL": ""}
    plomyk = Installation(tmp_path, **documented_settings() | ours)
    assert "no issues (0 silenced)" in plomyk.run("check", "--deploy", "--fail-level", "WARNING")


@pytest.mark.parametrize(
    "wrong", [{"PLOMYK_SITE_URL": "gaz.example.com"}, {"DATABASE_URL": "plomyk"}, {"PLOMYK_STORAGE_OPTIONS": "{"}]
)
def test_a_wrong_setting_is_named_in_one_line(wrong, tmp_path):
    result = Installation(tmp_path, **wrong).attempt("check_books")
    assert result.returncode == 1
    assert [line.split()[0] for line in result.stderr.splitlines()] == list(wrong)


def test_with_no_settings_there_is_no_debugging_and_no_known_key(tmp_path):
    show = "from django.conf import settings as s; print(s.DEBUG, s.SECRET_KEY)"
    debug, key = Installation(tmp_path, SECRET_KEY="").run("shell", "--no-imports", "-c", show).split()
    assert debug == "False"
    assert len(key) >= 50
    assert key != settings.SECRET_KEY
    assert (tmp_path / "secret_key").stat().st_mode & 0o077 == 0


def failing_checks(client):
    response = client.get("/health")
    failing = {name for name, passes in response.json()["checks"].items() if not passes}
    assert (response.status_code, response.json()["status"]) == ((503, "failing") if failing else (200, "ok"))
    return failing


def test_a_healthy_installation_says_so_and_keeps_no_trace_of_the_question(db, client, settings):
    assert failing_checks(client) == set()
    assert client.head("/health/").status_code == 200
    assert list(settings.MEDIA_ROOT.iterdir()) == []


def test_health_and_the_home_page_say_when_ticks_have_stopped(client, staff, travel):
    def seen():
        answer = client.get("/health")
        page = staff().get("/office/").text
        return answer.status_code, answer.json()["scheduler"]["is_late"], "tell your administrator" in page

    assert seen() == (200, True, True)
    travel("2026-03-10 12:00")
    jobs.tick()
    assert seen() == (200, False, False)
    travel("2026-03-10 12:16")
    assert seen() == (200, True, True)
    assert client.get("/health").json()["scheduler"]["last_tick"].startswith("2026-03-10T12:00")


def test_health_names_a_storage_that_takes_no_files(db, client, settings):
    settings.MEDIA_ROOT.write_text("a file where the folder should be")
    assert failing_checks(client) == {"storage"}


def test_health_names_pending_migrations(db, client, settings):
    # The test database is made without them.
    settings.MIGRATION_MODULES = {}
    assert failing_checks(client) == {"migrations"}


def test_health_names_a_database_that_is_down(db, client, monkeypatch):
    def refuse(self):
        raise OperationalError

    with monkeypatch.context() as patch:
        patch.setattr(BaseDatabaseWrapper, "cursor", refuse)
        assert failing_checks(client) == {"database", "migrations"}


@pytest.fixture
def log(caplog):
    """What the configured handler would write."""
    (ours,) = [each for each in logging.getLogger().handlers if each.name == "stderr"]
    assert isinstance(ours.formatter, Formatter)
    return lambda: "\n".join(map(ours.format, caplog.records))


def test_a_page_that_crashes_logs_its_route_and_frames_but_not_its_address_or_message(db, log, monkeypatch):
    def crash(token):
        try:
            raise KeyError(ADDRESS)
        except KeyError as error:
            raise ValueError(NAME) from error

    monkeypatch.setattr("config.common.first_administrator.check_link", crash)
    assert Client(raise_request_exception=False).get(f"/start/Token123/?q={NAME}").status_code == 500
    assert "django.request 500 GET /start/<str:token>/" in log()
    assert [word for word in ("in crash", "\nKeyError\n", "\nValueError") if word not in log()] == []
    assert [word for word in (NAME, ADDRESS, "Token123") if word in log()] == []


def test_errors_keep_the_details_that_come_from_a_fixed_list(db, log):
    logger, user = logging.getLogger("billing.runs"), User.objects.create(username=NAME)
    try:
        with transaction.atomic():
            User.objects.create(username=NAME)
    except IntegrityError:
        logger.exception("Chore %s failed for %s", "interest", user)
    for error in (
        OSError(28, "No space left on device", NAME),
        smtplib.SMTPSenderRefused(550, b"no", ADDRESS),
        psycopg.OperationalError("password authentication failed"),
        psycopg.errors.ProgramLimitExceeded(NAME),
        Refusal("%(customer)s has no meter.", customer=NAME),
    ):
        logger.error("Because of %r", error)
    for kept in (
        f"Chore interest failed for User {user.pk}",
        "No space left",
        "password authentication failed",
        "SMTPSenderRefused",
        ": 550",
        "%(customer)s has no meter.",
    ):
        assert kept in log()
    assert "SQLITE_CONSTRAINT_UNIQUE" in log() or "auth_user_username_key: 23505" in log()
    assert NAME not in log()
    assert ADDRESS not in log()


def test_what_libraries_log_is_hidden_unless_it_is_known_to_be_harmless(log):
    failure = {"name": "billing.runs.tasks.tick", "exc": repr(ValueError(NAME))}
    logging.getLogger("celery.app.trace").error("Task %(name)s raised: %(exc)s", failure)
    logging.getLogger("a.library").warning(f"{ADDRESS} paid 18 1140 1081 1234 0000 0000 0042 at /search/?q={NAME}")
    assert "Task billing.runs.tasks.tick raised: <hidden>" in log()
    assert "<hidden> paid <hidden> at /search/?<hidden>" in log()

    record = logging.LogRecord("gunicorn.error", logging.ERROR, "", 0, "Error handling request %s", (NAME,), None)
    logging.getLogger("gunicorn.error").filter(record)
    assert record.getMessage() == "Error handling request <hidden>"
