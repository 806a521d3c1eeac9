"""The corrections.

A method is a function from a matrix, a design and some settings to a ``Fit``. The methods are in
``control_genes``, ``replicates``, ``batches`` and ``combat_fit``, and ``iterations`` refines those
that use control genes. ``registry`` describes each one for the recipe, the pages and the report.

The public scikit-learn classes, in ``estimators`` and ``combat``, wrap those functions. The rest
of the package never imports them, because scikit-learn takes longer to import than most
corrections take to run.
"""

from ruvcore.methods import former_modules  # noqa: F401
