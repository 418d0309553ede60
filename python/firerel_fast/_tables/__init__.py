"""One reader for every table of data, as people save them, and one writer of CSV results.

`_grids` turns a file into rows of cells, at the delimiter that `_delimiter` sees in them. `_search` finds the
header, and `_headers` says which column is which. `_numbers`, `_dates` and `_units` read cells in any locale,
and `Table` gives the columns, reports a bad cell and tells how it was read.
"""

from firerel_fast._tables._headers import Column, Layout
from firerel_fast._tables._read import TableOptions, is_table, read_table
from firerel_fast._tables._table import Table
from firerel_fast._tables._write import write_csv

__all__ = ["Column", "Layout", "Table", "TableOptions", "is_table", "read_table", "write_csv"]
