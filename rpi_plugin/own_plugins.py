"""Where the package hands its built-in plugins down to the registry, which lies below them."""

import time
from collections.abc import Callable

# Each returns a module of hooks. They are called on first use, because the plugins are slow to import.
LOADERS: list[Callable[[], object]] = []

# The package imports this module first. A source file that changed later may not be the code that runs.
IMPORTED_AT = time.time()
