"""Messages that tell whoever runs the server how to accept a host name other than localhost."""

import logging
import os
import re
from collections.abc import Sequence
from urllib.parse import urlsplit

_OPTION, _VARIABLE = "--server.allowedHosts", "STREAMLIT_SERVER_ALLOWED_HOSTS"
#: Options which suggest that the server is meant for other people.
_SHARING_OPTIONS = {
    "--server.headless",
    "--server.address",
    "--server.baseUrlPath",
    "--browser.serverAddress",
}


def start_notice(flags: Sequence[str]) -> str | None:
    """Return a reminder if the flags seem meant for a shared server but name no host."""
    given = {flag.partition("=")[0] for flag in flags}
    if not given & _SHARING_OPTIONS or _OPTION in given or _VARIABLE in os.environ:
        return None
    options = _options_to_allow("YOUR.SERVER.NAME")
    return f"The app answers only as localhost. Behind a proxy, add {options}"


def add_remedy(record: logging.LogRecord) -> bool:
    """Add the missing option to a log line about a refused host. It is a filter that passes all."""
    found = re.search(r"origin=(https?://[\w.:-]+|None), host=([\w.:-]+)$", record.getMessage())
    # If the origin differs from the host, the origin may be what was refused, so nothing is added.
    if found and found[1].rpartition("/")[2] in (found[2], "None"):
        name = urlsplit(f"//{found[2]}").hostname
        record.msg += f". If {name} is this server's own name, add {_options_to_allow(name)}"
    return True


def _options_to_allow(name: object) -> str:
    return " ".join(f"{_OPTION} {host}" for host in dict.fromkeys(["localhost", name]))
