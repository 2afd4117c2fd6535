import platformdirs

from toneout_host.cli import as_a_shell_would
from toneout_host.paths import expand_wildcards, user_cache


def test_the_cache_is_the_systems_own_unless_the_old_one_exists(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name, appauthor: tmp_path / "AppData" / name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert user_cache() == tmp_path / "AppData/toneout"
    (tmp_path / ".cache/toneout").mkdir(parents=True)
    assert user_cache() == tmp_path / ".cache/toneout"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "chosen"))
    (tmp_path / "chosen/toneout").mkdir(parents=True)
    assert user_cache() == tmp_path / "chosen/toneout"


def test_brackets_in_a_name_are_no_wildcard(tmp_path):
    folder = tmp_path / "calls [old]"
    folder.mkdir()
    files = [str(folder / name) for name in ("call 1.wav", "call [1].wav")]
    for file in files:
        open(file, "wb").close()
    assert expand_wildcards([str(folder / "*.wav")]) == files
    assert expand_wildcards(files[1:]) == files[1:]
    assert expand_wildcards(["nothing*.wav"]) == ["nothing*.wav"]


def test_windows_gets_file_names_expanded_and_other_words_left_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    (tmp_path / "Stations.csv").touch()
    typed = ["import", "*.csv", "--match", "Sta*", "--match", "$HOME", "600.9/832.5", "~/Stations.csv"]
    assert as_a_shell_would(typed) == ["import", "Stations.csv", *typed[2:-1], f"{tmp_path}/Stations.csv"]
