"""Tables of positions and weights, as people and programs save them."""

from ..._moved import keep_paths

keep_paths(__name__, "acoular formats headings matlab matlab_check numerals numpy_file")
keep_paths(__name__, "stations table workbook")
