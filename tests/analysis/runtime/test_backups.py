"""A user's own file is kept before it is replaced. An earlier result is not."""

from pathlib import Path

import openpyxl
import pytest
from command_line import call

LOG = "unit,time,event,cause\n1,0.0,installed,\n1,12.5,failed,wear\n"
WRITES = {
    "log.csv": "simulate paper --cycles 120 --log",
    "tuned.toml": "optimize drive-belt --out",
    "list.xlsx": "advise pump pump-log --out",
    **{f"own.{ending}": "evaluate paper --out" for ending in "csv json txt png svg pdf".split()},  # noqa: SIM905
}


def write(name, number):
    changes = f"--set costs.preventive={number} --set supplier.lead_time.variance=0.{number}"
    changes = changes if "paper" in WRITES[name] else f"--set supplier.lead_time={number}"
    ran = call(f"{WRITES[name]} {name} {changes}")
    assert ran.exit_code == 0, ran.stderr
    return ran.stderr


@pytest.mark.parametrize("name", WRITES)
def test_only_the_users_own_files_are_backed_up_and_no_backup_is_lost(name):
    path = Path(name)
    for number, backup in ((1, "backup"), (2, "backup-2")):
        path.write_text(LOG * number)
        assert f"kept as {path.stem}.{backup}{path.suffix}" in write(name, number)
    assert "kept as" not in write(name, 3)
    assert sorted(p.read_text() for p in Path().glob("*backup*")) == [LOG, 2 * LOG]


def test_a_result_that_the_user_has_edited_is_their_own():
    write("tuned.toml", 1), write("list.xlsx", 1)
    Path("tuned.toml").write_text(Path("tuned.toml").read_text().replace("Drive", "My"))
    openpyxl.load_workbook("list.xlsx").save("list.xlsx")
    assert "kept as" in write("tuned.toml", 2)
    assert "kept as" in write("list.xlsx", 2)
