"""What holds for the package as a whole."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def test_no_modules_import_each_other_in_a_circle():
    """Grimp also counts imports inside functions, and those for type checking."""
    graph = grimp.build_graph("onlinebci", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "onlinebci.session.plan" in imports["onlinebci.cli.live"]
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        pytest.fail(" -> ".join(reversed(error.args[1])))
