"""The versions of the package, of the datasets that it writes, and of the libraries that compute them."""

from contextlib import suppress
from functools import cache

VERSION = "1.1.0"
FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "scikit-learn", "pint", "dask", "xarray")


@cache
def library_versions() -> str:
    """A line `name==version` for each numerical library. None of them is imported."""
    from importlib import metadata

    lines = []
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{name}=={metadata.version(name)}")
    return "\n".join(lines)
