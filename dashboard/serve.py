"""The script that the `swag` launcher runs: Streamlit, with the dashboard's configuration."""

import argparse
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
EVERY_ADDRESS = ("0.0.0.0", "::")


def options(host: str, port: int, personal: bool) -> dict[str, Any]:
    """Streamlit's options. They go in as flags, since it looks for its file in the working folder."""
    carried = dict(_flatten(tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text("utf-8"))))
    carried |= {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
    }
    if personal:
        # A personal server lists every run, so a web page must not reach it under a name of its own.
        return carried | {"server.allowedHosts": ["localhost", "127.0.0.1"]}
    return carried | {"client.showErrorDetails": "type"}


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _announce(args: argparse.Namespace) -> None:
    """Once the server listens, say where, and get ready for the first page."""
    from streamlit import runtime

    from dashboard import session
    from swag.run import compiler

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.02)
    name = socket.gethostname() if args.host in EVERY_ADDRESS else args.host
    address = f"http://{f'[{name}]' if ':' in name else name}:{args.port}"
    audience = "for you alone" if args.personal else "for many users"
    print(f"SWAG is open at {address}, {audience}. Press Ctrl-C to close it.", flush=True)
    if not compiler.ready():
        compiler.start()
    if args.browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    # The first page is made ready while the browser is still starting.
    session.example()
    import_module("dashboard.views.data.understood")


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("host")
    parser.add_argument("port", type=int)
    parser.add_argument("--personal", action="store_true")
    parser.add_argument("--browser", action="store_true")
    args = parser.parse_args()
    sys.path.insert(0, str(ROOT))
    # The thread that answers the browser waits this long for the GIL after each read and write.
    sys.setswitchinterval(0.001)

    from streamlit.web import bootstrap

    from dashboard.server import process

    process.prepare()
    process.personal = args.personal
    try:
        process.policy()
    except ValueError as error:
        parser.exit(2, f"swag: {error}\n")
    flags = options(args.host, args.port, args.personal)
    bootstrap.load_config_options(flags)
    threading.Thread(target=_announce, args=(args,), daemon=True).start()
    bootstrap.run(str(ROOT / "dashboard" / "app.py"), False, [], flags)
    process.registry().close()


if __name__ == "__main__":
    main()
