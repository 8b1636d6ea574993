"""Takes jobs: cells one after another, or a single command, which ends the program."""

import posix
from typing import NoReturn

from . import command, notebook
from .link import request


def serve() -> NoReturn:
    outcome = None
    while True:
        job = request("next", outcome)
        if job["kind"] == "command":
            posix._exit(command.run(job))
        if job["kind"] == "cell":
            outcome = notebook.run(job)
            continue
        if job["warm"]:
            notebook.warm_up()
        outcome = {"exitCode": 0}
