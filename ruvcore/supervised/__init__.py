"""Test genes for a known factor of interest, with hidden factors in the model."""
