"""Substitution with the factor. A panel holds L below its diagonal, and the inverse of D on it."""

cimport cython
from libc.stdint cimport int64_t
from scipy.linalg.cython_blas cimport dgemv

import numpy as np

cdef enum:
    NARROW = 4


cdef inline void forward_block(
    const double* values, const int* rows, Py_ssize_t height, Py_ssize_t length, double* x, int width
) noexcept nogil:
    cdef double[NARROW] solved
    cdef double* own = x + rows[0]
    cdef double total
    cdef Py_ssize_t i, k
    for i in range(width):
        total = own[i]
        for k in range(i):
            total -= values[i + k * height] * solved[k]
        solved[i] = total
        own[i] = total * values[i + i * height]
    for i in range(width, length):
        total = values[i] * solved[0]
        for k in range(1, width):
            total += values[i + k * height] * solved[k]
        x[rows[i]] -= total


cdef inline void backward_block(
    const double* values, const int* rows, Py_ssize_t height, Py_ssize_t length, double* x, int width
) noexcept nogil:
    cdef double[NARROW] total
    cdef double* own = x + rows[0]
    cdef double known
    cdef Py_ssize_t i, k
    for k in range(width):
        total[k] = own[k]
    for i in range(length - 1, width - 1, -1):
        known = x[rows[i]]
        for k in range(width):
            total[k] -= values[i + k * height] * known
    for i in range(width - 1, -1, -1):
        own[i] = total[i]
        for k in range(i):
            total[k] -= values[i + k * height] * total[i]


@cython.final
cdef class Substitution:
    cdef const int[::1] first, height, rows
    cdef const int64_t[::1] row_start, offset
    cdef const double[::1] values

    def __init__(self, layout, values):
        self.first, self.height, self.rows = layout.first, layout.height, layout.rows
        self.row_start, self.offset, self.values = layout.row_start, layout.offset, values

    def solve(self, double[::1] x):
        cdef int panel, left, width, height
        cdef const double* values
        cdef const int* rows
        with nogil:
            for panel in range(self.height.shape[0]):
                width, height = self.first[panel + 1] - self.first[panel], self.height[panel]
                values, rows = &self.values[self.offset[panel]], &self.rows[self.row_start[panel]]
                left = 0
                while width - left >= 4:
                    forward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 4)
                    left += 4
                if width - left == 1:
                    forward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 1)
                elif width - left == 2:
                    forward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 2)
                elif width - left == 3:
                    forward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 3)
            for panel in range(self.height.shape[0] - 1, -1, -1):
                width, height = self.first[panel + 1] - self.first[panel], self.height[panel]
                values, rows = &self.values[self.offset[panel]], &self.rows[self.row_start[panel]]
                left = width - width % 4
                if width - left == 1:
                    backward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 1)
                elif width - left == 2:
                    backward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 2)
                elif width - left == 3:
                    backward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 3)
                while left:
                    left -= 4
                    backward_block(values + left * (height + 1), rows + left, height, height - left, &x[0], 4)
