import json
from pathlib import Path

CASES = Path(__file__).parent
REFERENCE = json.loads((CASES / "reference.json").read_text())
