"""Values as JSON can hold them."""

import math
from typing import Any


def finite(value: Any) -> Any:
    """The tree with null for every number that is infinite or not a number."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
