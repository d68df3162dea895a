from pathlib import Path

import pytest

from app.saving import new_file


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    def write():
        with new_file(tmp_path / "a.txt", overwrite=True) as scratch:
            scratch.write_text("half")
            raise OSError("the disk is full")

    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(OSError, match="full"):
        write()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_a_folder_that_cannot_be_written_is_told_by_the_user_s_own_name(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(PermissionError) as refusal, new_file(tmp_path / "a.pdf"):
        pass
    assert refusal.value.filename == str(tmp_path / "a.pdf")
