import shutil
import sys

import pytest

from spkr.io import read_rttm


@pytest.fixture
def data(tmp_path, conversation):
    folder = tmp_path / "data"
    folder.mkdir()
    (folder / "wav.scp").write_text(f"a {conversation.wav}\nb.1 cat '{conversation.wav}' |\n")
    (folder / "segments").write_text("a-1 a 0 40\nb-1 b.1 10 60\n")
    (folder / "reco2num_spk").write_text("a 1\nb.1 2\n")
    return folder


def test_a_data_directory_gives_speech_but_not_counts_unasked(cli, data, tmp_path):
    def diarize(*flags):
        assert cli("diarize", data, "-o", tmp_path / "out.rttm", *flags).status == 0
        return read_rttm(tmp_path / "out.rttm")

    plain = diarize()
    assert plain["b.1"].regions().tolist() == [[10, 60]]
    assert len(plain["a"].speakers) > 1
    counted = diarize("--reco2num-spk", data / "reco2num_spk")
    assert [len(each.speakers) for each in counted.values()] == [1, 2]
    assert diarize("--detect-speech")["a"].turns[-1].end > 80


def test_the_result_does_not_depend_on_the_number_of_jobs(shell, cli, data):
    assert shell("spkr", "diarize", data, "--nj", 2) == cli("diarize", data)


@pytest.mark.parametrize("nj", [1, 2])
def test_good_recordings_are_written_and_bad_ones_named(cli, conversation, tmp_path, nj):
    (tmp_path / "junk.wav").write_text("not audio")
    files = [tmp_path / "junk.wav", conversation.wav, tmp_path / "absent.wav"]
    done = cli("diarize", *files, "-o", tmp_path / "out.rttm", "--nj", nj)
    assert done.status == 1
    assert list(read_rttm(tmp_path / "out.rttm")) == ["chat"]
    assert all(text in done.err for text in ["junk.wav", "absent.wav", "2 of 3 failed"])


def test_a_complete_failure_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "out.rttm").write_text("kept")
    done = cli("diarize", tmp_path / "absent.wav", "-o", tmp_path / "out.rttm")
    assert (done.status, len(done.err.splitlines())) == (1, 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_segment_of_an_unknown_recording_is_one_error(cli, data):
    (data / "segments").write_text("a-1 a 0 40\nc-1 c 0 5\n")
    done = cli("diarize", data)
    assert (done.status, done.out, len(done.err.splitlines())) == (1, "", 1)
    assert "segments:2" in done.err


def test_file_names_become_valid_ids_and_may_not_collide(cli, conversation, tmp_path):
    spaced = shutil.copy(conversation.wav, tmp_path / "my talk.v2.wav")
    fields = cli("diarize", spaced).out.splitlines()[0].split()
    assert (fields[1], len(fields)) == ("my_talk.v2", 10)
    twin = shutil.copy(conversation.wav, tmp_path)
    assert "would both be called 'chat'" in cli("diarize", twin, conversation.wav).err


def test_speech_for_another_recording_is_refused(cli, conversation, tmp_path):
    (tmp_path / "speech").write_text("s chat1 0 5\n")
    done = cli("diarize", conversation.wav, "--speech", tmp_path / "speech")
    assert done.status == 1
    assert "Did you mean 'chat1'" in done.err


def test_a_commands_help_prints_in_a_fresh_process(shell):
    """Early releases of typer 0.17 fail unless something else has imported rich.markup."""
    done = shell("spkr", "diarize", "--help")
    assert done.status == 0, done.err
    assert "--num-speakers" in done.out


def test_help_loads_no_heavy_library(shell):
    done = shell(sys.executable, "-X", "importtime", "-m", "spkr", "--help")
    imported = {line.split("|")[-1].strip() for line in done.err.splitlines()}
    assert "diarize" in done.out
    assert "typer" in imported
    assert not imported & {"numpy", "rich.console", "pluggy"}


@pytest.mark.parametrize("name", ["first.wav", "second"])
def test_the_output_never_replaces_a_recording(cli, conversation, tmp_path, name):
    for each in ["first.wav", "second"]:
        shutil.copy(conversation.wav, tmp_path / each)
    done = cli("diarize", "-o", tmp_path / name, tmp_path / "second")
    assert "would overwrite the recording" in done.err
    assert (tmp_path / name).read_bytes() == conversation.wav.read_bytes()


def test_turns_reach_a_terminal_after_the_progress_bar(shell, data):
    on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])"
    command = ["spkr", "diarize", data, "--recipe", "binary-key"]
    screen = shell(sys.executable, "-c", on_terminal, *command, env={"TERM": "xterm"}).out
    assert screen.rindex("Diarizing") < screen.index("SPEAKER")


def test_workers_ignore_interrupts_before_their_imports(shell, data, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "if 'popen_loky' in ' '.join(sys.orig_argv):\n"
        "    sys.stderr.write(signal.getsignal(signal.SIGINT).name + ' ')\n"
    )
    command = ["spkr", "diarize", data, "--recipe", "binary-key", "--nj", 2]
    assert shell(*command, env={"PYTHONPATH": str(tmp_path)}).err.split() == ["SIG_IGN"] * 2


@pytest.mark.parametrize("suffix", ["m4a", "MP4", "webm"])
@pytest.mark.parametrize("command", ["diarize", "link", "view", "verify --trials"])
def test_a_recording_of_any_usual_kind_is_never_overwritten(cli, tmp_path, command, suffix):
    first, second = (tmp_path / f"{name}.{suffix}" for name in "ab")
    first.write_bytes(b"precious")
    done = cli(*command.split(), second, "-o", first)
    assert ("would overwrite" in done.err, first.read_bytes()) == (True, b"precious")


def test_a_folder_of_audio_is_told_both_cures(cli, tmp_path):
    done = cli("diarize", tmp_path)
    assert done.status == 1
    assert "wav.scp" in done.err
    assert str(tmp_path / "*.wav") in done.err
