from dataclasses import replace
from functools import cache

import pytest

import onlinebci
from onlinebci.base import montage
from onlinebci.base.stream import StreamInfo
from onlinebci.decoding.matching import WiringUnknown, check_source, model_rows, wired_channels
from onlinebci.session.wiring import wired_for
from onlinebci.sources.spec import SourceSpec
from tests.decoding.helpers import small

CYTON = StreamInfo(125.0, montage.DEFAULT_CHANNELS, "Cyton", inputs=tuple(range(1, 9)), named_by="default")


@cache
def from_numbered_file():
    """As with --channels C3,Cz,C4 on a file that only numbers its channels."""
    numbered = replace(small(8), ch_names=montage.numbered(3), named=False)
    return onlinebci.train(numbered.pick(["C3", "Cz", "C4"]), estimate=False)


def test_a_model_is_opened_on_the_inputs_that_trained_it():
    model = from_numbered_file()
    assert model.inputs == (1, 2, 3)
    assert wired_for(model, None, SourceSpec()).channels == ("C3", "Cz", "C4")
    assert wired_for(model, None, SourceSpec(channels=("C4", "Cz", "C3"))).channels == ("C4", "Cz", "C3")
    assert wired_channels(replace(model, inputs=(5, 2, 3))) == ("-", "Cz", "C4", "-", "C3")


def test_numbered_channels_go_by_input():
    model = replace(from_numbered_file(), inputs=(5, 2, 3))
    assert model_rows(model, montage.numbered(8), 125) == [4, 1, 2]
    assert model_rows(model, montage.numbered(3), 125) == [0, 1, 2]
    assert model_rows(model, ["c4", "Cz", "C3."], 125) == [2, 1, 0]
    with pytest.raises(WiringUnknown):
        model_rows(replace(model, inputs=None), montage.numbered(8), 125)


@pytest.mark.parametrize("inputs", [None, (1, 2, 3)])
def test_our_default_names_never_pick_other_inputs_unasked(inputs):
    model = replace(from_numbered_file(), inputs=inputs)
    with pytest.raises(WiringUnknown, match="--channels=C3,Cz,C4"):
        check_source(model, CYTON)
    check_source(model, replace(CYTON, named_by="user"))


def test_no_question_where_the_wiring_cannot_matter():
    model = from_numbered_file()
    check_source(replace(model, inputs=(3, 4, 5)), CYTON)
    first_three = replace(model.layout, ch_names=CYTON.ch_names[:3])
    check_source(replace(model, layout=first_three, inputs=None), CYTON)
    with pytest.raises(WiringUnknown):
        check_source(replace(model, layout=first_three, inputs=(3, 2, 1)), CYTON)
