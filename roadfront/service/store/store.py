"""The store as a whole."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from roadfront.multigraph.result import Multigraph, describe_search
from roadfront.multigraph.row import Row
from roadfront.network.model import Network
from roadfront.readers.prices import priced
from roadfront.service.settings import Settings
from roadfront.service.store.database import Database
from roadfront.service.store.encoding import decode_spec
from roadfront.service.store.formats import PLAIN_FORMAT
from roadfront.service.store.jobs import Job, Jobs
from roadfront.service.store.networks import Networks
from roadfront.service.store.row_encoding import decode_row
from roadfront.service.store.shelves import Shelves
from roadfront.service.store.tickets import Tickets
from roadfront.service.store.upkeep import Upkeep


class Store:
    """One process's access to everything in Redis. Threads may share it."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        assert settings.redis_url is not None
        self.settings = settings
        self.database = Database(settings.redis_url, timeout)
        self.networks = Networks(self.database, Shelves(settings.data_dir, settings.redis_url))
        self.jobs = Jobs(self.database)
        self.tickets = Tickets(self.database)
        self.upkeep = Upkeep(self.database, self.jobs, self.tickets, settings.max_attempts)

    def multigraph(self, job: Job) -> Multigraph:
        """Return the result of a multigraph job that has succeeded. Rows are fetched as needed."""
        spec = replace(decode_spec(self.jobs.spec(job.id)), is_earlier=job.made_in <= PLAIN_FORMAT)
        items = {source: item for item, source in enumerate(spec.sources)}

        def row(source: int) -> Row:
            data = self.jobs.output(job.id, items[source])
            return decode_row(data, spec.has_sides, bool(spec.closed))

        @cache
        def network() -> Network:
            loaded = priced(self.networks.load(job.network), spec.prices)
            if not spec.closed:
                self.networks.attach_hierarchy(job.network, loaded, spec.objectives)
            return loaded

        info = {
            "id": job.id,
            "network": job.network.id,
            "units": self.networks.summary(job.network)["units"],
            **describe_search(spec, job.searches),
        }
        found = Multigraph(spec, row, network, info, self.settings.limits)
        found.view = replace(
            found.view, is_complete=bool(job.tally and not any(job.tally.missing.values()))
        )
        return found

    def answer(self, job: Job) -> bytes:
        """Return the JSON result of a query job that has succeeded."""
        self.jobs.spec(job.id)  # checks the format
        return zlib.decompress(self.jobs.output(job.id, 0))

    @staticmethod
    def encode_answer(answer: bytes) -> bytes:
        """Return the output that `answer` reads back."""
        return zlib.compress(answer, 1)

    def endings(self, seconds: float) -> Iterator[str | None]:
        """Yield the id of each job as it ends, and None after `seconds` without one."""
        with self.database.redis.pubsub(ignore_subscribe_messages=True) as channel:
            channel.subscribe("rf:ended")
            while True:
                message = channel.get_message(timeout=seconds)
                yield message and message["data"].decode()
