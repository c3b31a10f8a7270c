"""Arrays of records, whose fields a kernel reads by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]


def record_type(fields: str) -> np.dtype[Any]:
    """Whole numbers with these names, which are apart by spaces."""
    return np.dtype([(name, np.int32) for name in fields.split()])
