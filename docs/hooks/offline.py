"""Lets the search work in a site that is opened from a folder, with no network.

A browser starts no worker from a file, and the theme's remedy is a script from the internet. This one holds
the text of the theme's search worker, and starts it from memory.
"""

import json
from pathlib import Path
from typing import Any

SCRIPT = "assets/javascripts/offline-search.js"
STARTER = """if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([SOURCE], { type: "text/javascript" }));
  window.Worker = class extends Worker { constructor() { super(source); } };
}
"""


def on_config(config: Any) -> None:
    config.extra["polyfills"] = [SCRIPT]


def on_post_build(config: Any) -> None:
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    (site / SCRIPT).write_text(STARTER.replace("SOURCE", source), encoding="utf-8")
