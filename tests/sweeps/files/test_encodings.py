import pytest

from pilecharts.sweeps.files.tables import read_table
from pilecharts.sweeps.files.text import decoded


@pytest.mark.parametrize(
    ("encoding", "words"),
    [("cp1250", "ił"), ("cp1250", "hlína písčitá"), ("cp1254", "siltli çakıl"), ("cp1252", "sable très fin")],
)
def test_letters_of_a_code_page_are_a_guess(encoding, words):
    data = f"soil,N\n{words},5\n".encode(encoding)
    assert decoded(data)[1]
    assert [one.code for one in read_table(data, {"soil": "soil"}.get).warnings] == [
        "ground.encoding-guessed"
    ]


@pytest.mark.parametrize(
    ("encoding", "words"), [("cp1252", "30°, 18 kN/m³, 5 µm"), ("cp932", "礫"), ("utf-8", "ił")]
)
def test_what_can_be_read_in_only_one_way_is_no_guess(encoding, words):
    assert decoded(f"soil\n{words}\n".encode(encoding)) == (f"soil\n{words}\n", "")


def test_a_byte_that_was_replaced_is_reported():
    assert decoded("砂質シルト,粘性土".encode() + b"\xe9")[1] == "UTF-8"
