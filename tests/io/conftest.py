import pytest
from io_support import Reader
from maps_support import MapReader


@pytest.fixture
def read(tmp_path, caplog):
    return Reader(tmp_path, caplog)


@pytest.fixture
def draw(read):
    return MapReader(read)
