"""The file formats. ``registry`` lists those that come as rows of cells."""
