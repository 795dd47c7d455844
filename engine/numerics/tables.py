"""Products of small tables that hold a patient in each lane: the arithmetic of summing over a mouth.

A table has the shape (rows, columns, LANES). Products work on two columns at a time, which keeps the
running sums in registers, so a result's number of columns must be even.
"""

from ..arrays import Floats
from .compiling import kernel
from .lanes import broadcast, lanes


@kernel
def clear(table: Floats) -> None:
    target = lanes(table)
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            target[row, column] = broadcast(0.0)


@kernel
def transpose(table: Floats, out: Floats) -> None:
    source, target = lanes(table), lanes(out)
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            target[column, row] = source[row, column]


@kernel
def add_product(table: Floats, matrix: Floats, out: Floats) -> None:
    """out += table @ matrix, for a plain matrix that all the lanes share."""
    source, target = lanes(table), lanes(out)
    for row in range(table.shape[0]):
        for pair in range(matrix.shape[1] // 2):
            j = 2 * pair
            a, b = target[row, j], target[row, j + 1]
            for k in range(matrix.shape[0]):
                value = source[row, k]
                a += value * matrix[k, j]
                b += value * matrix[k, j + 1]
            target[row, j], target[row, j + 1] = a, b


@kernel
def add_cross_product(left: Floats, right: Floats, out: Floats) -> None:
    """out += left' @ right, lane by lane."""
    first, second, target = lanes(left), lanes(right), lanes(out)
    for row in range(left.shape[1]):
        for pair in range(right.shape[1] // 2):
            j = 2 * pair
            a, b = target[row, j], target[row, j + 1]
            for k in range(left.shape[0]):
                value = first[k, row]
                a += value * second[k, j]
                b += value * second[k, j + 1]
            target[row, j], target[row, j + 1] = a, b
