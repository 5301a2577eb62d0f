import errno
import os
import tempfile
from pathlib import Path

import pytest

from covey import InputError, MessageError, folders
from covey.deploy.attach import registry
from covey.deploy.state import state_folder, write_private
from covey.runtime.parameters import convert

OWN = f"covey-{os.geteuid()}"
VARIABLES = ("XDG_STATE_HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")


@pytest.fixture
def shared(tmp_path, monkeypatch):
    """Two shared folders, and a home in which not even root can write."""
    places = [tmp_path / "lasting", tmp_path / "fleeting"]
    for place in places:
        place.mkdir()
        place.chmod(0o1777)
    monkeypatch.setattr(folders, "shared_folders", lambda: places)
    monkeypatch.setenv("HOME", os.devnull)
    for variable in VARIABLES:
        monkeypatch.setenv(variable, "")  # So that it is put back afterwards.
        monkeypatch.delenv(variable)
    return places


def test_without_a_home_state_goes_to_the_most_lasting_shared_folder(shared):
    assert state_folder("keys") == shared[0] / OWN / "state" / "keys"
    assert (shared[0] / OWN).stat().st_mode & 0o777 == 0o700
    assert not list(shared[1].iterdir())


def test_with_a_home_nothing_is_moved(shared, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    folders.redirect_unwritable_caches()
    assert state_folder("keys") == tmp_path / ".local/state/covey/keys"
    assert not os.environ.keys() & VARIABLES
    assert not list(shared[0].iterdir())


@pytest.mark.parametrize("flaw", ["open", "link", "file", "replaceable", "another's"])
def test_a_folder_that_others_could_fill_is_passed_over(shared, tmp_path, flaw):
    planted = shared[0] / OWN
    if flaw == "link":
        (tmp_path / "elsewhere").mkdir(mode=0o700)
        planted.symlink_to(tmp_path / "elsewhere")
    elif flaw == "file":
        planted.touch(mode=0o600)
    else:
        planted.mkdir(mode=0o700)
    if flaw == "open":
        planted.chmod(0o777)
    elif flaw == "replaceable":
        shared[0].chmod(0o777)
    elif flaw == "another's":
        if os.geteuid():
            pytest.skip("only root can give a folder away")
        os.chown(planted, 54321, 54321)
    folders.redirect_unwritable_caches()
    assert os.environ["XDG_CACHE_HOME"] == str(shared[1] / OWN / "cache")
    assert os.environ["MPLCONFIGDIR"] == str(shared[1] / OWN / "matplotlib")
    assert state_folder() == shared[1] / OWN / "state"


def test_with_each_name_taken_caches_still_work_and_state_says_what_to_set(
    shared, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for place in shared:
        (place / OWN).touch()
    folders.redirect_unwritable_caches()
    cache = Path(os.environ["XDG_CACHE_HOME"])
    assert (cache.parent.parent, cache.parent.stat().st_mode & 0o777) == (tmp_path, 0o700)
    with pytest.raises(InputError, match="Set XDG_STATE_HOME"):
        state_folder("keys")


@pytest.mark.parametrize("first", ["one", os.devnull])
@pytest.mark.parametrize("second", ["one", "two", os.devnull])
def test_a_team_is_found_once_whatever_the_two_homes(shared, tmp_path, monkeypatch, first, second):
    monkeypatch.setenv("HOME", str(tmp_path / first))
    with registry.registered(name="team", id="1"):
        monkeypatch.setenv("HOME", str(tmp_path / second))
        assert registry.running() == [{"name": "team", "id": "1", "pid": os.getpid()}]
    assert not list(tmp_path.rglob("*.json"))


def test_a_state_folder_of_their_own_keeps_teams_apart(shared, tmp_path, monkeypatch):
    with registry.registered(name="usual", id="1"):
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "apart"))
        with registry.registered(name="apart", id="2"):
            assert [entry["name"] for entry in registry.running()] == ["apart"]
            monkeypatch.delenv("XDG_STATE_HOME")
            assert [entry["name"] for entry in registry.running()] == ["usual"]


def test_a_tilde_that_names_no_user_is_part_of_the_name():
    assert convert(Path, "~$no such user.yaml", Path("/maps")) == Path("/maps/~$no such user.yaml")


def test_a_path_in_a_home_that_there_is_not_is_refused(monkeypatch):
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr(os, "getuid", lambda: 1_999_999_999)
    with pytest.raises(MessageError, match="no home folder"):
        convert(Path, "~/map.yaml", Path())


def test_a_private_file_on_a_full_disk_stays_as_it_was_and_gets_no_draft(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_private(key := tmp_path / "key", "first")
    write_private(key, "second", replace=False)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="key: cannot be written: No space left"):
        write_private(key, "third")
    assert list(tmp_path.iterdir()) == [key]
    assert (key.read_text(), key.stat().st_mode & 0o777) == ("first", 0o600)
