import pytest


@pytest.fixture
def graph(tmp_path):
    from ros import Graph

    with Graph(tmp_path) as graph:
        yield graph
