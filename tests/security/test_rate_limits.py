from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import call_command
from django.urls import reverse

from config.common.security.cache import FileCache
from config.settings import security
from tests.security.conftest import is_in
from tests.world import text_of

QUESTION = {"annual_m3": "x"}


@pytest.fixture(autouse=True)
def _the_real_cache(db, settings, tmp_path, travel):
    """Files on SQLite, and a table on PostgreSQL."""
    travel("2026-03-10 12:00")
    real = security.CACHES["default"]
    settings.CACHES = {"default": real | ({"LOCATION": tmp_path / "cache"} if "FileCache" in real["BACKEND"] else {})}
    call_command("createcachetable")


def address(number):
    return {"REMOTE_ADDR": f"192.0.2.{number}"}


def test_five_wrong_passwords_close_a_login_for_five_minutes_wherever_they_come_from(person, logged_in, travel):
    person()
    for number in range(5):
        logged_in("ALA", "wrong", headers={"Host": f"localhost:{8000 + number}"}, **address(number))
    assert not is_in(logged_in())
    travel("2026-03-10 12:06")
    assert is_in(logged_in())


def test_one_address_cannot_try_one_password_on_many_logins(person, logged_in):
    person()
    for number in range(10):
        logged_in(f"somebody-{number}")
    assert (is_in(logged_in()), is_in(logged_in(**address(1)))) == (False, True)


def test_activation_is_limited_by_address_and_by_customer_number(visitor):
    def attempt(number, origin):
        return visitor().post(reverse("account:activate"), {"number": number}, **address(origin)).status_code

    assert [attempt(number, 1) for number in range(11)] == [200] * 10 + [429]
    assert [attempt(f"{'0' * number}1 001", 10 + number) for number in range(11)] == [200] * 10 + [429]


def test_a_mailbox_gets_five_reset_links_an_hour(visitor):
    url, typed = reverse("account_reset_password"), {"email": "ala@example.com"}
    assert [visitor().post(url, typed, **address(number)).status_code for number in range(6)] == [302] * 5 + [429]


def test_the_calculators_share_sixty_questions_a_minute(visitor, travel):
    browser = visitor()
    assert {browser.get(reverse("calculator"), QUESTION).status_code for _question in range(60)} == {200}
    refused = browser.get(reverse("checker"), QUESTION)
    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    assert "Wait a minute" in text_of(refused)
    assert browser.get(reverse("checker")).status_code == 200
    travel("2026-03-10 12:05")
    assert browser.get(reverse("checker"), QUESTION).status_code == 200


@pytest.mark.parametrize(("proxies", "answers"), [(0, [200, 429, 429]), (1, [200, 429, 200])])
def test_a_forwarded_address_counts_only_behind_a_proxy_and_only_the_proxys_own(visitor, settings, proxies, answers):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT, settings.ACCOUNT_RATE_LIMITS = proxies, {"calculate": "1/m/ip"}
    chains = ["192.0.2.1", "198.51.100.9, 192.0.2.1", "192.0.2.2"]
    asked = (visitor().get(reverse("calculator"), QUESTION, headers={"X-Forwarded-For": each}) for each in chains)
    assert [each.status_code for each in asked] == answers


def test_of_those_who_add_one_key_to_the_file_cache_at_once_one_succeeds(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        added = pool.map(lambda number: FileCache(tmp_path, {}).add(f"key-{number // 8}", 1), range(400))
    assert sum(added) == 50


def test_the_file_cache_drops_what_has_expired_and_nothing_else(tmp_path):
    cache = FileCache(tmp_path / "full", {"OPTIONS": {"MAX_ENTRIES": 2}})
    for number in range(10):
        cache.set(number, "counted", timeout=3600 if number % 2 else -1)
    (tmp_path / "full/swept").unlink()
    cache.set("last", "counted")
    assert len(list((tmp_path / "full").glob("*.djcache"))) == 6
