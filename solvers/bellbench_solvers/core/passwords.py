"""Keeps the passwords in URIs out of stored files and messages, which get published.

A URI is read as its library reads it: SQLAlchemy for a database, where a password may hold / ? and #, and
urllib3 for HTTP. Where that reading leaves no plausible host, as with a bare @ in the password, the library
would quote part of the password in its error. The password is then taken to run on to a later @.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from urllib.parse import quote, unquote, unquote_plus

_QUERY = r"\?[\w.%-]+="
_USER = re.compile(rf"(?:sqlite[\w+]*://|(?!sqlite)[\w+.-]+://+)(?![^:]*{_QUERY})(?!/)[^:]*:", re.IGNORECASE)
_HOST = r"(?:[\w-]+(?:\.[\w-]+)+|localhost|\[[\w:.%]+\])(?::\d+)?"
_HTTP_WITHOUT_PASSWORD = re.compile(rf"https?://(?:[^:/?#]*@)?{_HOST}(?:/|{_QUERY})", re.IGNORECASE)
_PORT_AND_QUERY = re.compile(rf"\d+(?:/[^@?]*)?{_QUERY}")
_ADDRESS = re.compile(rf"(?:{_HOST}|[\w-]+:\d+)(?:/|$)|[\w.:/-]*{_QUERY}")
_PARAMETER = re.compile(r"[?&;#]([\w.%+-]+)=")
_NEXT_PARAMETER = re.compile(r"&[\w.%+-]+=|\Z")
_SECRET_NAME = re.compile(
    r"passw|passphrase|pass$|pwd|token$|secret|credential$|signature|(^|api|access|account|private)[_-]?key$"
    r"|^(pw|sig|auth|authorization|odbc_connect|dsn|conninfo)$",
    re.IGNORECASE,
)
_IN_CONNECTION_STRING = re.compile(r"(?:pwd|password)\s*=\s*(\{[^}]*\}|[^;]+)", re.IGNORECASE)
_SCHEME = r"\b[\w+]{1,40}://"
_URI_IN_TEXT = re.compile(rf"""(?<="){_SCHEME}(?:\\.|[^"\\\n])*|(?<='){_SCHEME}[^'\n]*|{_SCHEME}\S*""")
_SECRET_VARIABLE = re.compile(r"(MLFLOW|DATABRICKS)_\w*(PASSWORD|TOKEN|SECRET)|PGPASSWORD|MYSQL_PWD")
_SHORT = 8  # such a password may be part of an ordinary word


def without_password(uri: str) -> str:
    """The URI without its password, and without the parameters that hold one."""
    spans = [(start, end) for start, _, end in _secret_parameters(uri)]
    if password := _password(uri):
        spans.append((password.start - 1, password.stop))
    kept, at = "", 0
    for start, end in sorted(spans):
        kept, at = kept + uri[at:start], max(at, end)
    kept += uri[at:]
    return kept.replace("&", "?", 1) if "?" in uri and "?" not in kept else kept


def with_password_encoded(uri: str) -> str:
    """The URI spelt so that its library finds the password where `without_password` does."""
    if password := _password(uri):
        encoded = quote(unquote(uri[password], errors="surrogateescape"), safe="", errors="surrogateescape")
        return uri[: password.start] + encoded + uri[password.stop :]
    address, mark, query = uri.partition("?")
    return address + mark + query.replace("@", "%40")


def passwords_in(uri: str) -> set[str]:
    """Each in the spellings that a library may print."""
    found = {uri[value:end] for _, value, end in _secret_parameters(uri)}
    found |= {inner for value in found for inner in _IN_CONNECTION_STRING.findall(unquote_plus(value))}
    if password := _password(uri):
        found.add(uri[password])
    found |= {decode(each) for each in found for decode in (unquote, unquote_plus)}
    found |= {quote(each, safe="", errors="replace") for each in found} | {repr(each)[1:-1] for each in found}
    return found - {""}


def hide_passwords(text: str, known: Iterable[str] = ()) -> str:
    """Takes the passwords out of the URIs in a text, and masks the `known` ones wherever else they stand."""
    for password in sorted(known, key=len, reverse=True):
        alone = r"(?<![^\W_]){}(?![^\W_])" if len(password) < _SHORT else "{}"
        text = re.sub(alone.format(re.escape(password)), "***", text)
    return _URI_IN_TEXT.sub(lambda uri: without_password(uri[0]), text) if "://" in text else text


def store_passwords(environment: Mapping[str, str]) -> dict[str, set[str]]:
    """The variables that hold a password of an MLflow store, each with its spellings."""
    found = {
        name: {value} if _SECRET_VARIABLE.fullmatch(name) else passwords_in(value)
        for name, value in environment.items()
        if value and (name.startswith("MLFLOW_") or _SECRET_VARIABLE.fullmatch(name))
    }
    return {name: passwords for name, passwords in found.items() if passwords}


def _password(uri: str) -> slice | None:
    user = _USER.match(uri)
    if not user or _HTTP_WITHOUT_PASSWORD.match(uri) or _PORT_AND_QUERY.match(uri, user.end()):
        return None
    ends = [at for at in range(user.end(), len(uri)) if uri[at] == "@"]
    if not ends:
        return None
    return slice(user.end(), next((at for at in ends if _ADDRESS.match(uri, at + 1)), ends[-1]))


def _secret_parameters(uri: str) -> Iterator[tuple[int, int, int]]:
    """Where each begins, where its value begins, and where it ends."""
    password, end = _password(uri), 0
    for parameter in _PARAMETER.finditer(uri, password.stop if password else 0):
        if parameter.start() < end:
            continue
        following = _NEXT_PARAMETER.search(uri, parameter.end())
        assert following
        end = following.start()
        value = unquote_plus(uri[parameter.end() : end])
        if _SECRET_NAME.search(unquote_plus(parameter[1])) or _IN_CONNECTION_STRING.search(value):
            yield parameter.start(), parameter.end(), end
