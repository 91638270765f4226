import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci.base.errors import InputError
from onlinebci.base.text import MAX_TEXT_BYTES, read_text

TEXT = 'classes = ["gauche", "arrière"]\ntrials = 20\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)), "not a text file"),
        (b"a" * (MAX_TEXT_BYTES + 1), "too large"),
        ('# ok\nclasses = ["влево"]'.encode("cp1251"), "Line 2 .* UTF-8"),
        (None, "no file"),
    ],
    ids=["binary", "huge", "code page", "missing"],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_or_a_folder_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "pipe")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@given(st.binary(max_size=200))
def test_any_bytes_give_text_that_can_be_printed_or_a_refusal(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "bytes"
    path.write_bytes(content)
    try:
        text = read_text(path)
    except InputError:
        return
    assert b"\r" not in text.encode("utf-8")
