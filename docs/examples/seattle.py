"""A week of hourly temperatures. The data file credits their source."""

import csv
from pathlib import Path

_ROWS = list(csv.DictReader(Path(__file__).with_name("seattle.csv").read_text().splitlines()[2:]))
WEEK = [round(float(row["measured"])) for row in _ROWS]
SENSOR = [float(row["sensor"]) if row["sensor"] else None for row in _ROWS]
