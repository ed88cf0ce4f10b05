"""Whatever a killed process leaves in the embedded queue, the next one sends and takes its messages."""

from pathlib import Path
from queue import Empty

import pytest

from config.celery import app


@pytest.fixture
def queue(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {"data_folder_in": str(tmp_path), "data_folder_out": str(tmp_path)}
    with app.connection_for_write(transport_options=folders) as connection, connection.SimpleQueue("work") as queue:
        yield queue


def test_a_message_that_was_cut_short_is_passed_over(queue, tmp_path, caplog):
    (tmp_path / "0_a.work.msg").touch()
    (tmp_path / "0_b.work.msg").write_text('{"body": "')
    queue.put("whole")
    assert queue.get_nowait().payload == "whole"
    assert caplog.text.count("cut short") == 2


def test_a_message_cannot_be_taken_while_it_is_written(queue, monkeypatch, caplog):
    write = Path.write_text

    def slowly(path, text):
        path.touch()
        with pytest.raises(Empty):
            queue.get_nowait()
        write(path, text)

    monkeypatch.setattr(Path, "write_text", slowly)
    queue.put("whole")
    assert (queue.get_nowait().payload, caplog.text) == ("whole", "")


def test_the_queue_keeps_no_file_but_its_messages(queue, tmp_path):
    queue.put("whole")
    queue.get_nowait().ack()
    assert list(tmp_path.iterdir()) == []
