"""Before NumPy 2, its `int` has 32 bits on Windows. So the source names the width of each array of ints."""

import ast
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[2] / "propagators"
INFER_A_TYPE = {"array": 1, "asarray": 1, "fromiter": 1, "arange": 3, "cumsum": 2}  # by the place of `dtype`


def unnamed_widths(code):
    for call in ast.walk(ast.parse(code)):
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute)):
            continue
        is_numpys = ast.unparse(call.func.value) == "np"
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        says_int = "int" in map(ast.unparse, [*call.args, *keywords.values()])
        infers = (
            is_numpys and len(call.args) <= INFER_A_TYPE.get(call.func.attr, -1) and "dtype" not in keywords
        )
        if infers or (says_int and (is_numpys or call.func.attr == "astype")):
            yield ast.unparse(call)


def test_every_array_of_ints_names_its_width():
    assert [call for path in SOURCE.rglob("*.py") for call in unnamed_widths(path.read_text("utf-8"))] == []


@pytest.mark.parametrize("code", ["np.zeros(3, int)", "a.astype(int)", "np.arange(n)", "np.array([1])"])
def test_what_names_no_width(code):
    assert list(unnamed_widths(code)) == [code]
