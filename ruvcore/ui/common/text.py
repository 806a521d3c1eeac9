"""Users' text, made safe for the places where Streamlit renders Markdown."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes links, emoji, icons and arrows of these even when they are escaped. An invisible
# word joiner after the match stops it.
_REWRITTEN = re.compile(r"[:@](?=\S)|www(?=\.)|[-<>~](?=[->=])", re.IGNORECASE)


def literal(text: object) -> str:
    """Return Markdown that shows ``text`` as it is, on one line.

    Labels, help, captions, headings, alerts and the options of radios and pills all need it. The
    options of select boxes, ``st.text`` and the cells of ``st.dataframe`` do not.
    """
    guarded = _REWRITTEN.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", guarded)
