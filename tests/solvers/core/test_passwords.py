"""Passwords in URIs, beside the libraries that read them."""

import random
from urllib.parse import unquote

import pytest
from requests.utils import get_auth_from_url
from sqlalchemy.engine import make_url

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import (
    hide_passwords,
    passwords_in,
    store_passwords,
    with_password_encoded,
    without_password,
)

PIECES = ["Qx", "Zy7", "/", "@", "#", "?", "%", "%40", "%2F", ":", "&", " ", "\\", "[", "é", "+", ";", "'"]


@pytest.mark.parametrize("scheme", ["postgresql+psycopg", "https"])
@pytest.mark.parametrize("user", ["ann", "ann@lab", "ann.lee", ""])
@pytest.mark.parametrize("address", ["db/runs", "db.example:81/runs", "[::1]:81", "db/runs?app=a@b"])
def test_any_password_is_removed_and_still_reaches_the_library(scheme, user, address):
    draw = random.Random(1)
    for _ in range(200):
        password = "".join(draw.choices(PIECES, k=draw.randint(1, 6)))
        uri = f"{scheme}://{user}:{password}@{address}"
        assert without_password(uri) == f"{scheme}://{user}@{address}"
        encoded = with_password_encoded(uri)
        read = get_auth_from_url(encoded)[1] if scheme == "https" else make_url(encoded).password
        assert read == unquote(password)


@pytest.mark.parametrize(
    ("uri", "public"),
    [
        ("postgresql://db/m?password=Qx#Zy&sslmode=require", "postgresql://db/m?sslmode=require"),
        ("postgresql://ann@db:1/m?a=1&password=Qx@Zy&Zy", "postgresql://ann@db:1/m?a=1"),
        ("postgresql://ann:Qx?pwd=Zy@db/m?sslpassword=Qx", "postgresql://ann@db/m"),
        ("mysql://db/m?PWD=Qx&pass%77d=Zy", "mysql://db/m"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dann%3BPWD%3DQx", "mssql+pyodbc:///"),
        ("mssql+pyodbc:///?odbc_connect=Driver=A B;Server=db:1;UID=a@b;PWD={Qx}", "mssql+pyodbc:///"),
        ("https://db.example/?access_token=Qx", "https://db.example/"),
        ("http://ann:12/Qx@127.0.0.1:5000", "http://ann@127.0.0.1:5000"),
        ("sqlite+pysqlcipher://:Qx@/runs.db", "sqlite+pysqlcipher://@/runs.db"),
    ],
)
def test_other_spellings(uri, public):
    assert without_password(uri) == public
    assert str(InputError(f'"{uri}" is down')) == f'"{public}" is down'


@pytest.mark.parametrize(
    "uri",
    [
        "https://hub.example:8443/user/ann@lab.example/proxy/5000",
        "postgresql://ann@db:5432/m?sslkey=/keys/a.pem&passfile=/keys/b",
        "postgresql+psycopg://ann@/m?host=/tmp/sockets",
        "sqlite:////data/12:30/ann@lab/runs.db",
        "databricks://scope:prefix",
    ],
)
def test_a_uri_without_a_password_stays_as_it_is(uri):
    assert without_password(uri) == with_password_encoded(uri) == uri


def test_a_known_password_is_masked_outside_a_uri_too():
    known = passwords_in("mssql://db/m?odbc_connect=UID%3Dann%3BPWD%3Dat%2Fe") | {"in"}
    assert hide_passwords("login 'at/e', 'at%2Fe' or 'in'", known) == "login '***', '***' or '***'"


def test_the_variables_that_hold_a_stores_password():
    secret = {"PGPASSWORD": "a", "MLFLOW_TRACKING_TOKEN": "b", "MLFLOW_TRACKING_URI": "http://ann:c@db"}
    public = {"MLFLOW_REGISTRY_URI": "http://db:1", "HOME": "/home/ann"}
    assert store_passwords(secret | public).keys() == secret.keys()
