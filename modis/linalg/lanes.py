"""Sparse kernels that carry `LANES` cases through each cell of a matrix at once, in vector registers.

Every array of cases is rows × `LANES` and C-ordered. A matrix is in compressed sparse rows, as `starts`, `columns`
and `cells`. Reading a cell and finding its column is most of the work of a sparse product, and is shared by the lanes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from io_tables.table.labels import Floats, Positions
from modis.linalg.compiled import kernel

LANES = 16
TILE = 32
"""The cases in one tile of a product: enough sums under way to keep the processor's multipliers busy."""
_CACHE_LINE = 64
_AHEAD = 48
"""How many cells ahead a row of x is asked for, so that on a very large table it arrives from memory in time."""


def empty_lanes(rows: int) -> Floats:
    """Zeros, rows × `LANES`, placed so that no row straddles more cache lines than it must."""
    room = np.zeros(rows * LANES + _CACHE_LINE // 8)
    first = -room.ctypes.data % _CACHE_LINE // 8
    return room[first : first + rows * LANES].reshape(rows, LANES)


def _prefetch(builder: Any, row: Any) -> None:
    """Have the cache lines of one row of lanes fetched for reading, without waiting for them."""
    word, address = ir.IntType(32), ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [address, word, word, word])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
    for offset in range(0, 8 * LANES, _CACHE_LINE):
        builder.call(prefetch, [builder.gep(builder.bitcast(row, address), [word(offset)]), word(0), word(3), word(1)])


def _row_sum(absolute: bool, lanes: int = LANES, fetch_ahead: bool = True) -> Any:
    """`sum(columns, cells, start, stop, x, out)`: out = Σ cells[k] × x[columns[k]] over k in start:stop, or Σ |…|.

    Written for LLVM as one vector of `lanes` numbers, which it fits to any processor. From a plain loop over the
    lanes numba makes code that stores the sums to memory at every cell, and is several times slower.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        columns, cells, x, out = (
            context.make_array(signature.args[at])(context, builder, arguments[at]).data for at in (0, 1, 4, 5)
        )
        vector, index = ir.VectorType(ir.DoubleType(), lanes), ir.IntType(64)
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)
        total = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
        last = builder.sub(context.make_array(signature.args[0])(context, builder, arguments[0]).nitems, index(1))

        def row_of(cell: Any) -> Any:
            row = builder.zext(builder.load(builder.gep(columns, [cell])), index)
            return builder.gep(x, [builder.mul(row, index(lanes))])

        with cgutils.for_range_slice(builder, arguments[2], arguments[3], index(1)) as (cell, _):
            if fetch_ahead:
                later = builder.add(cell, index(_AHEAD))
                _prefetch(builder, row_of(builder.select(builder.icmp_signed("<", later, last), later, last)))
            source = builder.bitcast(row_of(cell), vector.as_pointer())
            factor = builder.insert_element(vector(None), builder.load(builder.gep(cells, [cell])), index(0))
            factors = builder.shuffle_vector(factor, factor, first_lane)
            term = builder.fmul(factors, builder.load(source, align=8), flags=["contract"])
            if absolute:
                kind = ir.FunctionType(vector, [vector])
                term = builder.call(
                    cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{lanes}f64"), [term]
                )
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), builder.bitcast(out, vector.as_pointer()), align=8)
        return context.get_dummy_value()

    @intrinsic
    def row_sum(_: Any, columns: Any, cells: Any, start: Any, stop: Any, x: Any, out: Any) -> Any:
        return types.void(columns, cells, types.int64, types.int64, x, out), generate

    return row_sum


_sum_products, _sum_magnitudes = _row_sum(absolute=False), _row_sum(absolute=True)
_sum_tile = _row_sum(absolute=False, lanes=TILE, fetch_ahead=False)


@kernel
def tiled_product(starts: Positions, columns: Any, cells: Floats, block: Floats, out: Floats) -> None:
    """out = matrix × block, for blocks of any width. A tile of the block is copied together, to stay in the cache."""
    room = np.zeros((len(block) + 1) * TILE + _CACHE_LINE // 8)
    aligned = room[(_CACHE_LINE - np.intp(room.ctypes.data) % _CACHE_LINE) // 8 :]
    sums, tile = aligned[:TILE], aligned[TILE:]
    for first in range(0, block.shape[1], TILE):
        width = min(TILE, block.shape[1] - first)
        for row in range(len(block)):
            source, target = block[row, first:], tile[row * TILE :]
            for lane in range(width):
                target[lane] = source[lane]
        for row in range(starts.size - 1):
            target = out[row, first:]
            _sum_tile(columns, cells, starts[row], starts[row + 1], tile, target if width == TILE else sums)
            for lane in range(width % TILE):
                target[lane] = sums[lane]


@kernel
def sweep(
    starts: Positions, columns: Any, cells: Floats, diagonal: Floats, target: Floats, x: Floats, moving: Floats
) -> Floats:
    """One Gauss-Seidel sweep, x_i += (target − M x)_i / M_ii for each row in turn, in the lanes where `moving` is 1.

    Returns Σ|step| and Σ|x| for each lane.
    """
    sums, sizes = np.empty(LANES), np.zeros((2, LANES))
    for row in range(diagonal.size):
        _sum_products(columns, cells, starts[row], starts[row + 1], x, sums)
        weight = 1 / diagonal[row]
        for lane in range(moving.size):
            step = (target[row, lane] - sums[lane]) * weight * moving[lane]
            x[row, lane] += step
            sizes[0, lane] += abs(step)
            sizes[1, lane] += abs(x[row, lane])
    return sizes


@kernel
def backward_errors(starts: Positions, columns: Any, cells: Floats, target: Floats, x: Floats, floor: Floats) -> Floats:
    """For each lane, the largest |target − M x|_i / (|target| + |M| |x| + floor)_i; infinite if it is not a number.

    This is the share by which the cells of M and the target must change to make x exact (Oettli and Prager, 1964).
    """
    sums, magnitudes, worst = np.empty(LANES), np.empty(LANES), np.zeros(LANES)
    for row in range(starts.size - 1):
        _sum_products(columns, cells, starts[row], starts[row + 1], x, sums)
        _sum_magnitudes(columns, cells, starts[row], starts[row + 1], x, magnitudes)
        for lane in range(floor.size):
            error = abs(target[row, lane] - sums[lane]) / (abs(target[row, lane]) + magnitudes[lane] + floor[lane])
            worst[lane] = max(worst[lane], error if error < np.inf else np.inf)
    return worst
