"""The Python in the docs runs: each page as one program, in an empty folder."""

import re

from samples import ROOT


def test_examples_run(tmp_path, monkeypatch):
    count = 0
    for page in (ROOT / "README.md", ROOT / "docs/python.md"):
        (tmp_path / page.stem).mkdir()
        monkeypatch.chdir(tmp_path / page.stem)
        text, names = page.read_text(encoding="utf-8"), {}
        for example in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            lines_before = "\n" * text.count("\n", 0, example.start(1))
            exec(compile(lines_before + example[1], page, "exec"), names)
            count += 1
    assert count >= 8
