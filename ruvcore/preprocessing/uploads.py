"""The former home of ``preparation_for_upload``."""

from ruvcore.preprocessing.proposal import preparation_for_upload as preparation_for_upload
