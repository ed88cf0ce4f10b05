import os
import uuid

import psycopg
import pytest

from tests.processes import WarmInstallation


@pytest.fixture(scope="module")
def new_installation(tmp_path_factory):
    """Makes empty installations, on the kind of database that the tests run on."""
    server, databases = os.environ.get("PLOMYK_TEST_DATABASE_URL"), []

    def on_server(statement):
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(statement)

    def make(**environment):
        if server and "DATABASE_URL" not in environment:
            databases.append(f"test_{uuid.uuid4().hex}")
            on_server(f"CREATE DATABASE {databases[-1]}")
            environment["DATABASE_URL"] = f"{server.rpartition('/')[0]}/{databases[-1]}"
        return WarmInstallation(tmp_path_factory.mktemp("data"), **{"SECRET_KEY": ""} | environment)

    yield make
    for name in databases:
        on_server(f"DROP DATABASE {name} WITH (FORCE)")
