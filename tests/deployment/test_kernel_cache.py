import shutil
import subprocess
import sys

from tests.support.processes import ROOT

WHERE = "from app.scheduling.engine.integer import multipliers; print(multipliers.sweep._cache._cache_path)"


def test_an_upgrade_of_a_file_that_kernels_only_draw_on_leaves_the_old_ones_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    shutil.copytree(ROOT / "app", tmp_path / "app")

    def cached_at():
        return subprocess.check_output([sys.executable, "-c", WHERE], cwd=tmp_path)

    before = cached_at()
    assert cached_at() == before
    with (tmp_path / "app/scheduling/engine/common/reference.py").open("a") as file:
        file.write("# A later release.\n")
    assert cached_at() != before
