"""Sphinx checks the links that we write. This also covers those that it writes itself."""

import re
from html import unescape
from urllib.parse import unquote, urlsplit


def test_every_link_within_the_site_leads_to_a_file_and_an_anchor(site):
    pages = {
        path: path.read_text("utf-8")
        for path in site.rglob("*.html")
        if "_static" not in path.parts
    }
    anchors = {path: set(re.findall(r'\sid="([^"]+)"', text)) for path, text in pages.items()}
    dead = []
    for path, text in pages.items():
        for link in set(re.findall(r'<a\s[^>]*?href="([^"]+)"', text)):
            url = urlsplit(unescape(link))
            if url.scheme:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.exists() or (
                url.fragment and unquote(url.fragment) not in anchors[target]
            ):
                dead.append(f"{path.relative_to(site)}: {link}")
        scripts = re.findall(r'<script\s[^>]*?src="([^"?]+)', text)
        dead += [f"{path.name}: {src}" for src in scripts if not (path.parent / src).exists()]
    assert len(pages) > 30
    assert not dead, "\n".join(dead)
