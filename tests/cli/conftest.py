import shlex
from pathlib import Path

import pytest

from wasserstein_line._cli.command import parser, sources_of
from wasserstein_line._cli.loading import load


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    "Read `content` as X with these flags, and as Y too unless `other` is given."
    monkeypatch.chdir(tmp_path)

    def loaded(content, flags="", other=None):
        for name, data in (("x", content), ("y", other)):
            if data is not None:
                Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
        files = ["x", "x" if other is None else "y"]
        options = parser().parse_args([*files, *shlex.split(flags)])
        samples = load(sources_of(options), exact=options.exact)
        return samples[0] if other is None else samples

    return loaded
