"""Names for the NumPy types that the layers pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
"""An array of integers, of whatever width its job needs."""

Mask = NDArray[np.bool_]
