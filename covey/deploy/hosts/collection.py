"""Brings the hosts' parts of a log home, now or later."""

import json
import re
from pathlib import Path

import trio

from covey.deploy import state
from covey.deploy.hosts import protocol
from covey.deploy.hosts.ssh import Connection, HostError, Patience, Route, connect
from covey.errors import InputError
from covey.runtime.logs.format import parts_folder
from covey.runtime.parameters import convert, to_plain

SILENCE_S = 10.0


class Pending:
    """The hosts that still hold parts of one run's log.

    It is kept on the operator's machine, so that a log from elsewhere cannot say where to log in.
    """

    def __init__(self, token: str) -> None:
        self._path = state.state_folder("pending") / f"{re.sub('[^0-9a-f]', '', token)}.json"
        self._token = token
        self.routes: list[Route] = []
        if self._path.exists():
            self.routes = convert(list[Route], json.loads(self._path.read_text()), Path())

    def save(self) -> None:
        if self.routes:
            state.write_private(self._path, json.dumps(to_plain(self.routes)))
        else:
            self._path.unlink(missing_ok=True)

    async def fetch(
        self, connection: Connection, log: Path, patience: Patience = SILENCE_S
    ) -> None:
        """The host's copy is deleted only once ours is whole."""
        folder, drafts, errors = parts_folder(log), set[Path](), list[OSError]()

        def store(said: object) -> None:
            if isinstance(said, protocol.Chunk) and not errors:
                draft = folder / f"{connection.name}-{Path(said.part).name}.coming"
                try:
                    folder.mkdir(exist_ok=True)
                    with draft.open("ab" if draft in drafts else "wb") as file:
                        drafts.add(draft)
                        file.write(said.data)
                except OSError as error:
                    errors.append(error)

        connection.overhear = store
        try:
            request = protocol.Fetch(self._token, connection.name)
            await connection.ask(request, protocol.Done, patience)
            if errors:
                raise HostError(connection.name, "disk", f"{folder}: {errors[0].strerror}")
            for draft in drafts:
                draft.replace(draft.with_suffix(""))
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
        self.routes = [route for route in self.routes if route.name != connection.name]
        self.save()
        await connection.ask(protocol.Discard(), protocol.Done, patience)

    def fetch_all(self, log: Path) -> list[InputError]:
        """Returns what went wrong with those that are still missing."""
        troubles: list[InputError] = []

        async def visit(route: Route) -> None:
            try:
                async with connect(route) as connection:
                    await self.fetch(connection, log)
            except InputError as error:
                troubles.append(error)

        async def visit_all() -> None:
            async with trio.open_nursery() as nursery:
                for route in self.routes:
                    nursery.start_soon(visit, route)

        trio.run(visit_all)
        return troubles
