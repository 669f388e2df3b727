"""Keep the download of a page's source working when the site is opened from disk.

There a browser refuses to fetch a file, but does run a script. So each is also written as one.
"""

import json


def write_scripts(app, error):
    if error:
        return
    for path in list((app.outdir / "_sources").rglob("*.*")):
        if path.suffix != ".js":
            arguments = json.dumps([path.name, path.read_text("utf-8")])
            path.with_name(f"{path.name}.js").write_text(f"saveAs(...{arguments});\n", "utf-8")


def setup(app):
    app.add_js_file("download.js")
    app.connect("build-finished", write_scripts)
