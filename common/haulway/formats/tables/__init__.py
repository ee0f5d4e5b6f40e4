"""Waypoints from tables: delimited text and xlsx workbooks."""

from haulway.formats.tables.delimited import read_delimited
from haulway.formats.tables.workbook import read_workbook

__all__ = ["read_delimited", "read_workbook"]
