import pytest

from peco_opf import textfile
from peco_opf.errors import InputError, InputWarning
from peco_opf.textfile import read_text

TEXT = 'name = "Liège"\nbus = 12\n'


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
)
def test_any_encoding_and_line_end(write, encoding, end):
    assert read_text(write(TEXT.replace("\n", end).encode(encoding))) == TEXT


def test_another_script_needs_its_code_page(write):
    path = write("Ветер,1".encode("cp1251"))
    assert read_text(path, "cp1251") == "Ветер,1"
    with pytest.warns(InputWarning, match="windows-1252"):
        assert read_text(path).endswith(",1")


def test_refusals(write, tmp_path, monkeypatch):
    for path, encoding, cause in [
        (tmp_path / "absent", None, "no such file"),
        (tmp_path, None, "folder"),
        (write(bytes(range(256)), "binary"), None, "not a text file"),
        (write(b"\xe9", "latin"), "utf-8", "byte 1 is not valid"),
        (write(b"a", "plain"), "klingon", "unknown encoding"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path, encoding)
    monkeypatch.setattr(textfile, "MAX_BYTES", 3)
    with pytest.raises(InputError, match="over the limit"):
        read_text(write(TEXT))


def test_a_stray_byte_leaves_the_other_names_whole(write):
    path = write(TEXT.encode() + "# 5 °C, Gemünd\n".encode("cp1252"))
    with pytest.warns(InputWarning, match="line 3: not UTF-8"):
        assert read_text(path) == TEXT + "# 5 °C, Gemünd\n"
