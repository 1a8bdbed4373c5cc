"""The keys of [storage]. docs/reference/scale.md describes them."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case


class Storage(Keys):
    format: Annotated[Literal["netcdf", "zarr"], BeforeValidator(lower_case)] = "netcdf"
    dtype: Annotated[Literal["float64", "float32"], BeforeValidator(lower_case)] = "float64"
    compress: bool = False
    chunk: Annotated[int | None, Field(ge=1, le=2**26)] = None
    tables: Annotated[
        list[Literal["csv", "xlsx", "tex", "md"]], BeforeValidator(lower_case), BeforeValidator(as_list)
    ] = []
    digits: Annotated[int | None, Field(ge=1, le=15)] = None
