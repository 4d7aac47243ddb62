"""The file given with --paths: a JSON object with each demand's candidate paths."""

import os
from typing import Any

from fibreopt.io import source
from fibreopt.io.draft import Findings, naming
from fibreopt.io.formats.trees import parse_json
from fibreopt.model.files import PathLike


def read_paths(path: PathLike) -> Any:
    """The file's content, whose form the caller checks."""
    with naming(label := os.fspath(path)):
        return parse_json(source.decode(source.read_bytes(path), None, label, Findings()))
