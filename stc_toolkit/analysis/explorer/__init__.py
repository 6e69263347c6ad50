"""A labeled network as one web page, which works offline.

`content.py` says what the page knows, and `page.py` puts it into one file with Bokeh's script and
with those in `web/`.
"""
