import pytest

from thermogum.errors import InputError
from thermogum.models.files.toml_tables import read_toml

SETUP = 'format = 1\n[quantities]\nq = { column = "Heat\xa0flux", u = "3%" }  # plate\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "setup.toml").write_text(text, encoding="utf-8")
        return read_toml(tmp_path / "setup.toml", ["quantities"])["quantities"]

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        SETUP.replace(" ", "\xa0"),
        SETUP.replace(" = ", "\u202f=\u200b "),
        f"```toml\n{SETUP}```\n",
        f"~~~\n{SETUP}~~~",
        SETUP.replace("= 1", '= "1"'),
        SETUP.replace("= 1", "= 1.0"),
    ],
)
def test_a_pasted_file_reads_like_the_original(text, read):
    assert read(text) == read(SETUP)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("v = { u = “3%” }", "curly quotes"),
        ("v.u = 0,3", "Numbers take a decimal point"),
        ("v.value = −3", "minus sign"),
        ("ε.u = 0.3", "Greek"),
        ("v: 3", "not a colon"),
        ("q = 3", "given twice"),
        ('v.about = "C:\\logs"', "backslash"),
        ("Here is your file", "needs # in front"),
        ("v.u = 3%", "straight quotes"),
    ],
)
def test_a_syntax_error_names_its_cause(line, cause, read):
    with pytest.raises(InputError, match=f"line 5.*{cause}"):
        read(f"```\n{SETUP}{line}\n```\n")


@pytest.mark.parametrize("version", ['"2"', "true"])
def test_another_format_is_refused(version, read):
    with pytest.raises(InputError, match="is unknown"):
        read(SETUP.replace("= 1", f"= {version}"))
