"""One reader for every table of data, as people save them, and one writer of CSV results.

`_grids` turns a file into rows of cells, `_search` finds the header, `_headers` says which column is which,
`_numbers` reads numbers in any locale, and `Table` gives the columns and reports a bad cell.
"""

from firerel_fast._tables._headers import Column, Layout
from firerel_fast._tables._read import TableOptions, is_table, read_table
from firerel_fast._tables._table import Table
from firerel_fast._tables._write import write_csv

__all__ = ["Column", "Layout", "Table", "TableOptions", "is_table", "read_table", "write_csv"]
