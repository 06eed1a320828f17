"""What may change and what the pattern must do."""

import sys

from .. import metrics, spaces

# Programs and pickles of version 0.1.0 know these packages by their places in this one.
sys.modules[f"{__name__}.metrics"], sys.modules[f"{__name__}.spaces"] = metrics, spaces
