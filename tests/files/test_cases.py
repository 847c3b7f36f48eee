"""Small synthetic files, each laid out like a public one. Their risks were computed apart."""

import json
from pathlib import Path

import pytest

from entrisk._cli import main

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_a_file_is_read_rightly_or_asks(case, capsys):
    line = ["estimate", str(FOLDER / case["file"]), f"--alpha={case['alpha']}", "--method=saa"]
    with pytest.raises(SystemExit) as stop:
        main([*line, "--json", *case["flags"]])
    out, err = capsys.readouterr()
    if stop.value.code:
        assert stop.value.code == 2
        assert case["may_ask"] in err.replace(case["file"], "")
    else:
        risks = {result["column"]: result["value"] for result in json.loads(out)["results"]}
        assert risks == pytest.approx(case["risk"], rel=1e-9)
