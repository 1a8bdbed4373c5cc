"""`pilecharts serve`: the explorer, with a process behind it that computes each change."""

import argparse
import asyncio
import secrets
import webbrowser
from contextlib import suppress

from tornado.netutil import bind_sockets

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.studies.study import read_study


def main(arguments: argparse.Namespace) -> None:
    read_study(arguments.study)
    if not 0 <= arguments.port < 2**16:
        raise InputError("--port: give a number from 1 to 65535")
    try:
        sockets = bind_sockets(arguments.port, "127.0.0.1")
    except OSError as error:
        raise InputError(
            f"port {arguments.port} cannot be used ({error.strerror}); leave out --port"
        ) from None
    token = secrets.token_urlsafe(24)
    address = f"http://127.0.0.1:{sockets[0].getsockname()[1]}/?token={token}"
    # The socket already queues connections, so the address can be given before the slow imports.
    print(f"{address}\nPress Ctrl-C to stop.", flush=True)
    if arguments.browser:
        webbrowser.open(address)

    from pilecharts.commands.serve.server import serve
    from pilecharts.commands.serve.session import Session

    session = Session(arguments.study, arguments.units or "si", arguments.lang or "en")
    with suppress(KeyboardInterrupt):
        asyncio.run(serve(session, sockets, token))
