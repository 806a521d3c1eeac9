"""Suggest a correction: the design's default, unless another gives clearly better clusters.

``candidates`` lists the corrections to try. ``scoring`` gives each a label-free score, from the
measures in ``score_parts``. ``ranking`` picks the winner and the shortlist, and ``choice`` explains
them to the user.
"""
