import tomllib

from hypothesis import given
from hypothesis import strategies as st

from fleet_readiness.pipelines.settings.writing import as_toml


@given(st.text() | st.text("\\'\"\n\x7f\u00a0d"))
def test_any_text_is_read_back_as_it_was(text):
    value = {"names": [text], "scale": 1.5}
    assert as_toml(value).isprintable()
    assert tomllib.loads(f"key = {as_toml(value)}") == {"key": value}
