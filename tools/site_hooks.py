"""MkDocs hooks for the manual."""

import re


def on_page_markdown(markdown, **_):
    """A link to a file outside docs/ works in the repository; the site names the file instead."""
    return re.sub(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)", r"\1 (`\2` in the repository)", markdown)
