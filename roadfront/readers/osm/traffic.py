"""Rows of traffic on OSM's ways."""

import numpy as np

from roadfront.readers.osm.extract import Extract
from roadfront.readers.osm.measured_speeds import MeasuredSpeeds
from roadfront.readers.osm.spans import covered_segments
from roadfront.readers.reading import Reading
from roadfront.readers.traffic.build import warn_of_unmatched
from roadfront.readers.traffic.rows import Speeds


def curves_of_segments(speeds: Speeds, extract: Extract, reading: Reading) -> MeasuredSpeeds:
    """Return the segments that the rows cover, each with its curve in place of a speed."""
    segments, row, is_used = covered_segments(speeds.rows, extract)
    warn_of_unmatched(speeds, is_used, "two OSM nodes along one way", reading)
    return MeasuredSpeeds(segments, speeds.rows["curve"].to_numpy()[row].astype(np.float64))
