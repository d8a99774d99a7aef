import json
import pickle

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mpc_cli.core.names import Names, Values, tidied


@given(st.dictionaries(st.text(max_size=12), st.floats(allow_nan=False, allow_infinity=False)), st.booleans())
def test_values_survive_json(values, plain):
    values = {f"n{k}" if plain else name: value for k, (name, value) in enumerate(values.items())}
    for vector in (np.array([*values.values()], float), tidied(np.array([*values.values()], float))):
        expected = {name: value for name, value in zip(values, vector, strict=True) if value}
        assert json.loads(Values(Names.of(values), vector).to_json()) == expected
        assert_allclose(vector, [*values.values()], rtol=1e-12)


def test_names_are_found_among_many():
    names = Names.numbered("a_long_prefix_", 5000)
    assert names.positions(Names.of(["a_long_prefix_4000", "absent", "a_long_prefix_1"])).tolist() == [3999, -1, 0]


@given(st.sampled_from(["", "x", "é_", "r0_"]), st.integers(0, 10**20), st.integers(0, 12), st.data())
def test_compacted_names_are_the_same(prefix, first, count, data):
    words = [f"{prefix}{first + k}" for k in range(count)]
    if words and data.draw(st.booleans()):
        k = data.draw(st.integers(0, count - 1))
        words[k] = data.draw(st.sampled_from([f"{prefix}0{first + k}", f"y{words[k][1:]}", prefix, f"{words[k]}a"]))
    names = Names.of(words).compacted()
    assert [list(names), list(names[1:]), list(names[::-2])] == [words, words[1:], words[::-2]]
    assert [names[k] for k in range(-count, 0)] == words


def test_names_that_count_up_take_no_memory():
    names = Names.of(f"c{k}" for k in range(5000)).compacted()
    assert len(pickle.dumps(names)) < 500
    assert names[4321] == "c4321"
