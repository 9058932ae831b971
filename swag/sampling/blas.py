"""SciPy's BLAS and LAPACK routines, callable in place from compiled code.

They are linked by name and not by address, so that code which calls them can be cached.
"""

from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

# Fortran's one-letter options. It sees our row-major matrices transposed, and our upper triangle as LOWER.
LOWER, RIGHT, PLAIN, TRANSPOSED = (ord(letter) for letter in "LRNT")


def _routine(library: str, name: str) -> Any:
    symbol = f"swag_{name}"
    llvmlite.binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def call(typing: Any, *kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0])
            pointers = [_pointer(context, builder, *pair) for pair in zip(values, kinds, strict=True)]
            status = cgutils.alloca_once_value(builder, ir.IntType(32)(0))
            pointers += [status] if library == "lapack" else []
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
            function = cgutils.get_or_insert_function(builder.module, kind, symbol)
            builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in pointers])
            return builder.load(status)

        return types.int32(types.StarArgTuple.from_types(kinds)), lower

    return intrinsic(call)


def _pointer(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    # A letter goes as an integer too: its first byte is the letter on every little-endian processor.
    fortran = types.int32 if isinstance(kind, types.Integer) else types.float64
    return cgutils.alloca_once_value(builder, context.cast(builder, value, kind, fortran))


dgemm, dsyrk, dtrsm = (_routine("blas", name) for name in ("dgemm", "dsyrk", "dtrsm"))
dpotrf, dpotri = (_routine("lapack", name) for name in ("dpotrf", "dpotri"))
