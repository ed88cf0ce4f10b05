import gzip
import io
import json
import random
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pyrage
import pytest
from django.conf import settings
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.management import CommandError
from django.db import connection

from billing.onboarding import seed
from config.common import clock
from config.common.backup import archive, contents, restoring
from config.common.backup.archive import Damaged, Member
from config.common.backup.saving import Backup
from config.common.refusal import Refusal
from tests import world


def packed(*members):
    return b"".join(archive.write(members, now=clock.now()))


def unpacked(data):
    return {member.name: member.read() for member in archive.read(io.BytesIO(data))}


def logins_in(data):
    rows = json.loads(unpacked(data)["tables/auth_user/000001.json"])
    return [row[rows["columns"].index("username")] for row in rows["values"]]


def manifest(**changes):
    facts = {"format": 1, "made_at": "2026-01-01T00:00:00Z", "migrations": [], "secret_key": "k"}
    return Member.of(contents.MANIFEST, json.dumps(facts | changes).encode())


def test_members_of_any_size_and_name_come_back():
    files = {f"files/{'żółć' * 40}/{size}": random.Random(size).randbytes(size) for size in (0, 1, 512, 2**20 + 1)}
    assert unpacked(packed(*(Member.of(name, content) for name, content in files.items()))) == files


def inflated(data):
    with suppress(OSError, EOFError, zlib.error):
        return gzip.decompress(data)
    return None


def test_an_archive_cut_anywhere_or_with_any_byte_changed_is_refused():
    data = packed(Member.of("a", random.Random(1).randbytes(300)))
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :]):
            # gzip's own date is no part of the contents, and a run of zeros can be copied from anywhere in another.
            if inflated(damaged) != inflated(data):
                with pytest.raises(Damaged):
                    unpacked(damaged)


def test_an_archive_edited_and_packed_again_is_refused():
    tar = gzip.decompress(packed(Member.of("a", b"100.00"), Member.of("b", b"x")))
    for edited in (tar.replace(b"100.00", b"900.00"), tar[1024:], tar[:2048] + bytes(1024), b"not a backup"):
        with pytest.raises(Damaged):
            unpacked(gzip.compress(edited))


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ([], "not a Płomyk backup"),
        ([manifest(), Member.of("files/../secret_key", b"")], "not a Płomyk backup"),
        ([manifest(), Member.of("files//elsewhere", b"")], "not a Płomyk backup"),
        ([manifest(format=2)], "newer version"),
    ],
)
def test_a_whole_archive_must_also_be_a_backup_that_this_version_knows(members, cause):
    with pytest.raises(Refusal, match=cause):
        restoring.check(io.BytesIO(packed(*members, Member.of(contents.SUMMARY, b"{}"))))


def test_data_with_an_unknown_migration_is_refused(settings):
    settings.MIGRATION_MODULES = {}
    newer = packed(manifest(migrations=[["billing", "9999_later"]]), Member.of(contents.SUMMARY, b"{}"))
    with pytest.raises(Refusal, match=r"billing\.9999_later"):
        restoring.check(io.BytesIO(newer))


def test_a_database_that_has_only_been_set_up_counts_as_empty(db):
    """If this fails, a table that seeds itself is missing from TABLES_THAT_FILL_THEMSELVES."""
    restoring._check_empty()
    User.objects.create(username="first")
    with pytest.raises(Refusal, match="table auth_user has rows"):
        restoring._check_empty()


def test_others_go_on_writing_and_the_backup_holds_one_moment(committed_db):
    def write_elsewhere():
        User.objects.create(username="during")
        connection.close()

    User.objects.create(username="before")
    stream = Backup(clock.now()).stream()
    head = next(stream)
    with ThreadPoolExecutor() as elsewhere:
        elsewhere.submit(write_elsewhere).result()
    assert logins_in(head + b"".join(stream)) == ["before"]
    assert User.objects.count() == 2


@pytest.fixture
def photo(confirmed, travel, monkeypatch):
    monkeypatch.setattr("config.common.schema.applied", lambda: {("tests", "made_without_migrations")})
    (reading,) = world.read(world.contract(), "2026-03-01", 1600)
    reading.photo.save("meter.jpg", ContentFile(b"photo"))
    return reading.photo


def test_a_missing_file_is_named_now_and_whenever_the_backup_is_checked(photo, tmp_path):
    photo.storage.delete(photo.name)
    assert f"lacks {photo.name}" in world.command("backup", tmp_path / "b.tar.gz")
    assert f"lacks {photo.name}" in world.command("restore", "--check", tmp_path / "b.tar.gz")


def test_a_backup_that_fails_leaves_the_last_one_as_it_was(photo, tmp_path, monkeypatch):
    folder = tmp_path / "backups"
    folder.mkdir()
    world.command("backup", folder / "b.tar.gz")
    good = (folder / "b.tar.gz").read_bytes()
    assert unpacked(good)[f"files/{photo.name}"] == b"photo"

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(CommandError, match="No space left"):
        world.command("backup", folder / "b.tar.gz")
    assert [path.read_bytes() for path in folder.iterdir()] == [good]


def test_a_backup_replaces_no_other_kind_of_file(photo, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for name, cause in [("notes.txt", "is not a backup"), (".", "is not a backup"), ("no/folder", "Cannot write")]:
        with pytest.raises(CommandError, match=cause):
            world.command("backup", tmp_path / name)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_file_already_in_the_storage_is_kept_if_it_is_the_same_and_refused_if_not(photo):
    with ExitStack() as undo:
        restoring._put_file(Member.of(f"files/{photo.name}", b"photo"), undo)
        with pytest.raises(Refusal, match="holds another"):
            restoring._put_file(Member.of(f"files/{photo.name}", b"other"), undo)
    assert photo.storage.open(photo.name).read() == b"photo"


def test_an_administrator_downloads_a_backup_after_giving_the_password(db, visitor, staff):
    assert staff(*seed.ROLES).post("/office/setup/backup/").status_code == 403
    client = visitor(User.objects.create_superuser("boss", password="right"))
    assert "This is not your password." in world.text_of(client.post("/office/setup/backup/", {"password": "wrong"}))

    response = client.post("/office/setup/backup/", {"password": "right"})
    data = response.getvalue()
    assert response["Content-Disposition"].endswith('.tar.gz"')
    assert "boss" in logins_in(data)
    assert restoring.check(io.BytesIO(data)).manifest.secret_key == settings.SECRET_KEY
    assert client.session.session_key.encode() not in gzip.decompress(data)


def test_an_encrypted_backup_opens_with_its_own_key_alone(photo, tmp_path):
    ours, other = (pyrage.x25519.Identity.generate() for _each in range(2))
    backup, key = tmp_path / "b.age", tmp_path / "key.txt"
    for _night in range(2):
        world.command("backup", backup, "--recipient", ours.to_public())
    assert unpacked(pyrage.decrypt(backup.read_bytes(), [ours]))[f"files/{photo.name}"] == b"photo"
    key.write_text(f"# public key: {ours.to_public()}\r\n{ours}\r\n")
    assert "is whole" in world.command("restore", "--check", backup, "--identity", key)

    with pytest.raises(CommandError, match="Give --identity"):
        world.command("restore", "--check", backup)
    whole = backup.read_bytes()
    for identity, content in [(other, whole), (ours, whole[:-1])]:
        key.write_text(str(identity))
        backup.write_bytes(content)
        with pytest.raises(CommandError, match="cannot be decrypted"):
            world.command("restore", "--check", backup, "--identity", key)
    with pytest.raises(CommandError, match="not an age public key") as refused:
        world.command("backup", backup, "--recipient", ours)
    assert str(ours) not in str(refused.value)


def test_an_encrypted_backup_that_fails_tells_its_own_cause(photo, tmp_path, monkeypatch):
    monkeypatch.setattr("config.common.backup.saving._size", lambda file: 1)
    with pytest.raises(CommandError, match=r"^The stored file .* changed while"):
        world.command("backup", tmp_path / "b.age", "--recipient", pyrage.x25519.Identity.generate().to_public())
    assert not (tmp_path / "b.age").exists()


def test_the_setting_encrypts_the_browsers_backup_too(db, visitor, settings):
    key = pyrage.x25519.Identity.generate()
    settings.BACKUP_RECIPIENTS = [str(key.to_public())]
    client = visitor(User.objects.create_superuser("boss", password="right"))
    response = client.post("/office/setup/backup/", {"password": "right"})
    assert response["Content-Disposition"].endswith('.tar.gz.age"')
    assert "boss" in logins_in(pyrage.decrypt(response.getvalue(), [key]))
