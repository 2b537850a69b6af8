"""The launcher by itself: what arrives, and when the application may run."""

import mmap
import os
import random
import shutil
import signal
import stat
import struct
import subprocess
import time
from contextlib import suppress

import pytest
import requests

from harness.common import BIN, REPO, consistently, eventually, run
from harness.launcher import Launcher, describe, since

AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]
SERVER = "trap 'echo saved >on-exit; exit' TERM; echo run >>../runs; sleep 1000 & wait"


@pytest.fixture
def launch(tmp_path):
    launchers = []

    def one(script=SERVER, *flags):
        launchers.append(Launcher(tmp_path / str(len(launchers)), script, *flags))
        return launchers[-1]

    yield one
    for launcher in launchers:
        launcher.close()


@pytest.fixture
def source(launch):
    launcher = launch()
    assert launcher.start().ok
    eventually(lambda: runs(launcher))
    return launcher


def runs(launcher):
    path = launcher.directory.parent / "runs"
    return len(path.read_text().split()) if path.exists() else 0


def fill(top):
    for name in ["a b", "-rf", "new\nline", "é", os.fsdecode(b"\xff\xfe"), "x" * 255, "..."]:
        (top / name).write_text("text")
    (top / "empty/too").mkdir(parents=True)
    (top / "locked").mkdir()
    (top / "locked/read-only").write_text("before")
    for name, mode in {"locked/read-only": 0o400, "locked": 0o500, "a b": 0o4751}.items():
        (top / name).chmod(mode)
    (top / "dangling").symlink_to("/no/such/file")
    (top / "up").symlink_to("../home/record")
    (top / "empty/twin").hardlink_to(top / "é")
    os.mkfifo(top / "fifo")
    with (top / "sparse").open("wb") as file:
        file.seek(20 << 20)
        file.write(b"middle")
        file.truncate(50 << 20)
    (top / "large").write_bytes(random.randbytes(8 << 20))
    os.utime(top / "-rf", ns=(1, -1_234_567_891))


def test_everything_arrives_as_it_was_and_the_final_copy_has_only_the_changes(source, launch):
    top, target = source.directory, launch()
    fill(top)
    first = source.copy_to(target)
    assert describe(target.directory) == describe(top)

    with (top / "large").open("r+b") as file:
        file.seek(5 << 20)
        file.write(b"changed")
    (top / "locked/read-only").chmod(0o600)
    (top / "locked/read-only").write_text("after")
    (top / "locked/read-only").chmod(0o400)
    shutil.rmtree(top / "empty")
    (top / "empty").write_text("a file now")
    (top / "dangling").unlink()
    (top / "dangling").mkdir()
    (top / "...").rename(top / "dangling/moved")
    final = source.copy_to(target, f"final=1&{since(first)}")
    assert describe(target.directory) == describe(top)
    assert (target.directory / "on-exit").read_text() == "saved\n"
    assert (target.directory / "sparse").stat().st_blocks < 1000
    assert len(final.content) < 100_000


def test_a_change_that_keeps_size_and_time_or_goes_through_a_mapping_is_sent(source, launch):
    top, target = source.directory, launch()
    for name in ["restamped", "mapped"]:
        (top / name).write_bytes(b"a" * 4096)
    with (top / "mapped").open("r+b") as file, mmap.mmap(file.fileno(), 0) as memory:
        memory[0:1] = b"b"
        time.sleep(0.1)
        first = source.copy_to(target)
        memory[0:1] = b"c"
    before = (top / "restamped").stat()
    (top / "restamped").write_bytes(b"z" * 4096)
    os.utime(top / "restamped", ns=(before.st_atime_ns, before.st_mtime_ns))
    source.copy_to(target, f"final=1&{since(first)}")
    assert describe(target.directory) == describe(top)


def test_files_that_come_and_go_during_a_copy_fail_nothing(launch):
    churn = "while :; do mkdir -p d/e; seq 2000 >d/e/f; mv d/e/f g; ln -sf g h; rm -r d; done"
    source, target = launch(churn), launch()
    assert source.start().ok
    export = source.copy_to(target)
    for _ in range(30):
        export = source.copy_to(target, since(export))
    source.copy_to(target, f"final=1&{since(export)}")
    assert describe(target.directory) == describe(source.directory)


def number(value):
    return struct.pack("<q", value)


def text(value):
    return number(len(value)) + value


ATTRIBUTES = number(0o777) + number(0) * 6
CONTENT = number(4) + b"B" + number(0) + text(b"ours") + b"C" + ATTRIBUTES


def stream(*entries):
    head = b"edgeroam directory\n" + number(1) + number(0)
    return head + b"P" + b"".join(entries) + b"U" + ATTRIBUTES + b"Z" + number(1)


def test_no_stream_reaches_outside_the_directory(launch):
    target = launch()
    outside = target.directory.parent / "outside"
    outside.mkdir()
    (outside / "file").write_text("theirs")
    before = describe(outside), outside.stat().st_mode
    folder_link = b"S" + text(b"link") + text(bytes(outside)) + ATTRIBUTES
    file_link = b"S" + text(b"link") + text(bytes(outside / "file")) + ATTRIBUTES
    inner = b"D" + text(b"link") + b"F" + text(b"file") + CONTENT + b"U" + ATTRIBUTES
    for entries, status in [
        ([b"F" + text(b"../outside/file") + CONTENT], 400),
        ([b"D" + text(b"..") + b"U" + ATTRIBUTES], 400),
        ([b"L" + text(b"twin") + text(b"../outside/file")], 400),
        ([folder_link, b"L" + text(b"twin") + text(b"link/file")], 400),
        ([file_link, b"M" + text(b"link") + CONTENT], 400),
        ([file_link, b"F" + text(b"link") + CONTENT], 200),
        ([folder_link, inner], 200),
    ]:
        assert target.call("POST", "/import", body=stream(*entries)).status_code == status
        assert (describe(outside), outside.stat().st_mode) == before


def test_only_an_agent_is_served(source):
    for token in ["", "Bearer ", "Bearer for-the-test"]:
        assert source.call("GET", "/export?final=1", Authorization=token).status_code == 401
    assert not (source.directory / "on-exit").exists()


def test_after_a_final_copy_it_runs_only_in_a_later_epoch_even_through_a_restart(source, launch):
    source.copy_to(launch(), "final=1")
    assert source.start(1).status_code == 409
    source.process.kill()
    source.process.wait()
    source.boot()
    assert source.start(1).status_code == 409
    consistently(lambda: runs(source) == 1, 0.5)
    assert source.start(2).ok
    assert runs(source) == 2
    assert source.call("GET", "/export?final=1", 1).status_code == 409
    assert source.call("POST", "/import", 2, stream()).status_code == 409


def test_it_never_starts_on_part_of_a_copy(source, launch):
    target = launch()
    (source.directory / "file").write_bytes(bytes(100_000))
    source.copy_to(target)
    assert target.start(2).status_code == 410
    whole = source.call("GET", "/export?final=1").content
    assert target.call("POST", "/import", body=whole[:-20]).status_code == 400
    assert target.start(2).status_code == 410
    assert runs(target) == 0


def test_a_failed_trial_says_why_and_is_never_repeated(source, launch):
    target = launch("echo run >>../runs; echo no licence >&2; exit 3")
    source.copy_to(target, "final=1")
    for _ in range(2):
        answer = target.start(2, "?trial=5")
        assert answer.status_code == 422
        assert "exited with status 3: no licence" in answer.text
    assert runs(target) == 1


def test_a_crash_restarts_the_container_and_a_crash_loop_keeps_the_state_in_reach(launch):
    looping, target = launch("echo run >>../runs; echo kept >file; exit 3"), launch()
    assert looping.start().status_code == 500
    assert looping.process.wait(10) == 3
    looping.boot()
    eventually(lambda: runs(looping) >= 3)
    assert not looping.call("GET", "/ready").ok
    assert "exited with status 3" in looping.start().text
    looping.copy_to(target, "final=1")
    assert (target.directory / "file").read_text() == "kept\n"


def test_a_server_behind_a_shell_gets_the_signal_and_one_that_ignores_it_is_killed(launch):
    inner = "trap 'sleep 0.3; echo saved >on-exit; exit' TERM; sleep 1000 & wait"
    wrapped, target = launch(f'sh -c "{inner}"; true'), launch()
    assert wrapped.start().ok
    wrapped.copy_to(target, "final=1")
    assert (target.directory / "on-exit").exists()

    deaf = launch("trap '' TERM; while :; do echo >>file; sleep 0.01; done", "--grace=1")
    assert deaf.start().ok
    deaf.copy_to(target, "final=1")
    consistently(lambda: describe(target.directory) == describe(deaf.directory), 0.3)


def test_an_evicted_pod_serves_on_until_its_state_is_taken(source, launch):
    source.process.send_signal(signal.SIGTERM)
    consistently(lambda: not (source.directory / "on-exit").exists(), 0.5)
    target = launch()
    source.copy_to(target, "final=1")
    assert (target.directory / "on-exit").exists()
    source.call("POST", "/release")
    assert source.process.wait(10) == 0


def test_a_backup_is_of_one_moment_and_follows_its_command(launch, tmp_path):
    # A power cut would leave `second` level with `first`, or one behind.
    counting = "while :; do echo >>first; echo >>second; done"
    source = launch(counting, "--backup-exec=touch", "--backup-exec=flushed")
    (source.directory / "large").write_bytes(random.randbytes(4 << 20))
    assert source.start().ok
    for attempt in range(5):
        copy, into = source.call("GET", "/export?backup=1").content, tmp_path / f"copy{attempt}"
        subprocess.run([BIN / "edgeroam-launcher", "unpack", into], input=copy, check=True)
        assert (into / "first").stat().st_size - (into / "second").stat().st_size in (0, 1)
        assert (into / "flushed").exists()

    failing = launch(SERVER, "--backup-exec=false")
    assert failing.start().ok
    assert "the backup command failed" in failing.call("GET", "/export?backup=1").text


def test_a_stored_copy_of_the_first_format_opens(tmp_path):
    copy = (REPO / "tests/fuzz/seeds/directory").read_bytes()
    subprocess.run([BIN / "edgeroam-launcher", "unpack", tmp_path], input=copy, check=True)
    assert (tmp_path / "link").read_text() == "ours"
    assert (tmp_path / "twin").samefile(tmp_path / "folder/file")


def test_orphans_are_reaped(launch):
    launcher = launch("(sleep 0.1 & echo $! >orphan); exec sleep 1000")
    assert launcher.start().ok
    orphan = eventually(lambda: (launcher.directory / "orphan").read_text().strip())
    eventually(lambda: not os.path.exists(f"/proc/{orphan}"), 5)


def give_away(path):
    run(*AS_ROOT, "chown", "1234:1234", path)


def test_a_volumes_lost_and_found_a_socket_and_another_users_file_stop_no_move(source, launch):
    target = launch()
    for launcher in [source, target]:
        (launcher.directory / "lost+found").mkdir(0o700)
        give_away(launcher.directory / "lost+found")
    os.mknod(source.directory / "socket", stat.S_IFSOCK)
    (source.directory / "theirs").write_text("readable")
    give_away(source.directory / "theirs")
    source.copy_to(target, "final=1")
    assert sorted(os.listdir(target.directory)) == ["lost+found", "on-exit", "theirs"]

    run(*AS_ROOT, "chmod", "600", source.directory / "theirs")
    with suppress(requests.RequestException):
        source.call("GET", "/export")
    assert "theirs" in source.call("GET", "/export").text
