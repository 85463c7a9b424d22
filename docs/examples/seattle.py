"""A week of hourly temperatures, rounded to whole degrees. The data file credits their source."""

from pathlib import Path

_LINES = Path(__file__).with_name("seattle_july_2010.txt").read_text().splitlines()
WEEK = [round(float(word)) for line in _LINES if not line.startswith("#") for word in line.split()]
