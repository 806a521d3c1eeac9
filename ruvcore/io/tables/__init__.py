"""Turning the cells of a table into a matrix with its annotation.

The steps, in order, are:

1. ``header`` finds the row of headings, and gives a ``grid.Grid``.
2. ``long`` pivots the grid if it has one value in each row. Otherwise ``matrix`` reads it, with
   ``layout`` to find the ids and the orientation, and ``value_columns`` and ``measures`` to find
   the columns of values.
3. ``tidying`` drops rows of totals, and settles duplicate ids, zeros and the scale.

``cells`` and ``headings`` hold what these steps know about single cells and headings.
"""
