import pytest

from vcg_core.io.registry import read


@pytest.fixture
def read_content(tmp_path):
    """Read text or bytes from a file whose name says nothing about its format."""

    def read_content(content, **given):
        path = tmp_path / f"file{len(list(tmp_path.iterdir()))}.bin"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **given)

    return read_content
