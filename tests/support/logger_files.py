"""Reading small files in tests, with results that are easy to compare."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from math import isnan

from heliotwin_edge.reader import ReadSettings, read_batches

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def us(moment):
    moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return (moment - EPOCH) // timedelta(microseconds=1)


def flat(batches):
    """(time_us, asset, channel, value) for each value that is there, in the order given."""
    return [
        (int(table.time_us[row]), table.asset_ids[table.asset[row]], channel, float(column[row]))
        for batch in batches
        for table in batch.tables
        for row in range(len(table))
        for channel, column in table.values.items()
        if not isnan(column[row])
    ]


@dataclass
class Read:
    batches: list
    reports: list = field(default_factory=list)

    @property
    def cells(self):
        return sorted(flat(self.batches))

    @property
    def times(self):
        return sorted({cell[0] for cell in self.cells})

    @property
    def values(self):
        return [cell[3] for cell in self.cells]

    @property
    def problems(self):
        return [problem for batch in self.batches for problem in batch.problems]

    @property
    def warnings(self):
        return [warning for report in self.reports for warning in report.warnings]


def read(paths, columns=None, zone="UTC", kinds=None, **options):
    settings = ReadSettings.parse(columns, options, timezone=zone, asset_kinds=kinds)
    reports = []
    paths = paths if isinstance(paths, list) else [paths]
    return Read(list(read_batches(paths, settings, reports=reports)), reports)


def read_content(folder, content, columns=None, name="log.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read(path, columns, **options)
