"""`swag`: open the dashboard."""

import argparse
import errno
import runpy
import socket
import sys

from swag._util.errors import InputError
from swag._util.resources import app_root

LOOPBACK = "127.0.0.1"
# Windows reserves ports for its virtual machines in blocks of a hundred.
USUAL_PORTS = (*range(8501, 8521), *range(9501, 30000, 1000))
_RESERVED = (errno.EACCES, 10013)  # the second is Windows's WSAEACCES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help=f"default: the first free one from {USUAL_PORTS[0]}")
    parser.add_argument(
        "--host",
        help="listen on this address and serve many users, each kept apart from the others "
        f"(default: {LOOPBACK}, for you alone)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser window")


def run(args: argparse.Namespace) -> int:
    host = args.host or LOOPBACK
    script = str(app_root() / "dashboard" / "serve.py")
    sys.argv = [script, host, str(choose_port(host, args.port))]
    if args.host is None:
        sys.argv.append("--personal")
    if not args.no_browser:
        sys.argv.append("--browser")
    runpy.run_path(script, run_name="__main__")
    return 0


def choose_port(host: str, wanted: int | None) -> int:
    """The wanted port if it is free; with no wish, the first free one of the usual ports."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise InputError(f"There is no port {wanted}. Give --port a number from 1024 to 65535.")
    for port in USUAL_PORTS if wanted is None else [wanted]:
        if (obstacle := _obstacle(host, port)) is None:
            return port
    busy = f"Port {wanted} is" if wanted else f"Every port tried from {USUAL_PORTS[0]} on is"
    raise InputError(f"{busy} {obstacle}. Choose another with --port.")


def _obstacle(host: str, port: int) -> str | None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            return "in use, perhaps by another SWAG"
        if error.errno in _RESERVED:
            return "reserved by the system"
        raise InputError(
            f"Cannot listen on {host}, port {port}. Give --host an address of this machine "
            "(0.0.0.0 for all of them)."
        ) from None
    return None
