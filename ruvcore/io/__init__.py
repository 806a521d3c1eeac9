"""Reading and writing expression matrices, sample sheets and gene lists.

``expression``, ``sheets`` and ``genelists`` are the three readers. Each has ``files`` unpack the
file and recognise it, and then hands it to a module in ``formats``. The ``tables`` package turns
the cells of text files and worksheets into a matrix. Every step records its guesses in one
``reading.Reading``. ``joining`` and ``merging`` put the results together, and ``write`` goes the
other way.
"""
