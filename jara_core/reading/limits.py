"""How much is read. Each limit is far above real use, and is checked before the memory is spent."""

MEGABYTE = 1_000_000
FILE_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 200 * MEGABYTE
LINE_CHARACTERS = MEGABYTE
CELLS = 10_000_000
R_ITEMS = 1_000_000
ROWS = 2_000_000
COLUMNS = 10_000
YEAR_SPAN = 1_000
SERIES = 2_000
