"""Scores the update repair of HoloClean's hospital table against its true cells: hospital.py DATA_FOLDER."""

import csv
import sys
import tempfile
from pathlib import Path

from harness import MPD, run


def read(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


if __name__ == "__main__":
    data = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        listed = Path(folder) / "changes.csv"
        command = [MPD, "repair", data / "hospital.csv", data / "hospital.fds", "--update", "--json"]
        report = run([*command, "--changes", listed]).report
        changes = read(listed)
    dirty = read(data / "hospital.csv")
    truth = {(int(cell["tid"]), cell["attribute"]): cell["correct_val"] for cell in read(data / "hospital_truth.csv")}
    errors = sum(dirty[row][column] not in (value, "") for (row, column), value in truth.items())
    right = sum(truth[int(change["row"]) - 1, change["column"]] == change["new_value"] for change in changes)
    print(f"cost {report['cost']}, bound {report['cost_bound']}, fresh values {report['fresh_values']}")
    print(f"{right} of {len(changes)} changes are right, and the table has {errors} wrong cells")
    print(f"precision {right / len(changes):.3f}, recall {right / errors:.3f}")
