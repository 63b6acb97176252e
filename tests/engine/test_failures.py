"""A real `pysweep run` is killed, interrupted or starved of disk, and loses nothing.

PYSWEEP_TEST_KILLS=20 runs the full series of kills.
"""

import fcntl
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

import pysweep
from pysweep import Status

KILLS = int(os.environ.get("PYSWEEP_TEST_KILLS", "4"))
BLOCKS = 16
LAST_PHASES = ("assembly", "tidying")


def pending_points(out):
    with pysweep.open(out) as result:
        return int((result.status == Status.pending).sum())


@pytest.mark.parametrize("seed", range(KILLS))
@pytest.mark.parametrize("command", ["run_command", "lockless_command"])
def test_kill_9_at_a_random_moment(seed, command, request, spawn, study_file, out, uninterrupted):
    run_command = request.getfixturevalue(command)
    chance = random.Random(seed)
    phase = ("solving", "assembly", "setup", "solving", "tidying")[seed % 5]
    folder = out.with_name("out.nc.partial")
    driver = spawn(*run_command, "--workers", workers := chance.randint(1, 3))
    if phase == "setup":
        driver.wait_for(folder.exists)
    elif phase == "solving":
        driver.wait_for_pieces(out, chance.randint(1, BLOCKS - 3))
    elif phase == "assembly":
        driver.wait_for_pieces(out)
        driver.wait_for(lambda: list(folder.glob("*.draft")) or out.exists())
    else:
        driver.wait_for(out.exists)
    time.sleep(chance.uniform(0, 0.002 if phase == "tidying" else 0.04))
    driver.kill()
    # On a busy machine, a kill aimed at the last moments can come too late.
    assert driver.wait() == -signal.SIGKILL or (driver.wait() == 0 and phase in LAST_PHASES)

    assert not out.exists() or out.read_bytes() == uninterrupted.read_bytes()
    # Only the last piece of each worker can be torn.
    saved_blocks = BLOCKS if out.exists() else len(list(folder.glob("*.piece"))) - workers
    with pysweep.run(study_file, out, workers=chance.randint(1, 3)) as result:
        assert result.encoding["solved_points"] <= result.status.size * (1 - saved_blocks / BLOCKS)
    assert out.read_bytes() == uninterrupted.read_bytes()
    assert list(out.parent.iterdir()) == [out]


def test_signals_stop_cleanly_and_the_same_command_resumes(spawn, run_command, out, uninterrupted):
    left = []
    for number, name in ((signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")):
        saved = len(list(out.parent.glob("*/*.piece")))
        driver = spawn(*run_command, "--workers", 1)
        driver.wait_for_pieces(out, saved + 1)
        driver.send_signal(number)
        printed = driver.ends_with(75)
        assert f"interrupted by {name}" in printed
        assert "Run the same command again" in printed
        left.append(pending_points(out))
    assert left[0] > left[1] > 0
    assert f"solved {left[1]:,} points" in spawn(*run_command).ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_a_signal_ends_the_reading_of_a_study(spawn, tmp_path, out):
    study = tmp_path / "slow.toml"
    study.write_text("[grid]\nR0 = [2, 3]\n")
    slow_reading = (
        "import sys, time, pysweep.cli, pysweep.workflows.run as workflow\n"
        "workflow.as_study = lambda *_, **__: (print('reading', flush=True), time.sleep(600))\n"
        "sys.exit(pysweep.cli.main(sys.argv[1:]))"
    )
    driver = spawn(sys.executable, "-c", slow_reading, "run", study, "-o", out)
    driver.wait_for(lambda: "reading" in driver.output)
    driver.terminate()
    assert "interrupted by SIGTERM while starting" in driver.ends_with(75)
    assert not out.exists()


def test_a_held_setup_lock_is_named_and_a_signal_ends_the_wait(spawn, run_command, out):
    lock = out.with_name("out.nc.partial") / "setup.lock"
    lock.parent.mkdir()
    lock.write_text("process 41 on node7")
    with lock.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        driver = spawn(*run_command)
        driver.wait_for(lambda: "waiting for process 41 on node7" in driver.output)
        driver.terminate()
        assert "interrupted by SIGTERM" in driver.ends_with(75)


def test_a_live_run_can_be_looked_at_but_not_doubled(spawn, run_command, study_file, out):
    driver = spawn(*run_command, "--workers", 1)
    driver.wait_for_pieces(out, 2)
    driver.send_signal(signal.SIGSTOP)
    with pytest.raises(pysweep.InputError, match=f"already working.*process {driver.pid} on"):
        pysweep.run(study_file, out)
    with pysweep.open(out) as so_far:
        assert 0 < so_far.deaths.count() == (so_far.status == 0).sum() < so_far.status.size
    driver.send_signal(signal.SIGCONT)
    driver.ends_with(0)


@pytest.mark.parametrize("seed", range(KILLS // 2))
def test_runs_that_no_lock_keeps_apart_lose_nothing(
    seed, spawn, lockless_command, out, uninterrupted
):
    runs = [spawn(*lockless_command, "--workers", 1) for _ in range(2 + seed % 2)]
    if seed % 2:
        runs[0].wait_for_pieces(out, random.Random(seed).randint(1, BLOCKS))
        runs.pop().kill()
    for run in runs:
        run.ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("command", ["run_command", "lockless_command"])
def test_shards_that_start_together_make_the_same_file(
    command, request, spawn, study_file, out, uninterrupted
):
    run_command = request.getfixturevalue(command)
    for shard in [spawn(*run_command, "--shard", f"{number}/3") for number in (1, 2, 3)]:
        assert "without --shard" in shard.ends_with(0)
    assert pysweep.run(study_file, out).encoding["solved_points"] == 0
    assert out.read_bytes() == uninterrupted.read_bytes()


@pytest.fixture
def inside(spawn, out):
    """Puts a small tmpfs on the output's folder, for the commands that it is the prefix of."""
    private = ["unshare", "--map-root-user", "--mount"]
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "none", out.parent]
    if not shutil.which("unshare") or subprocess.run([*private, *mount]).returncode:
        pytest.skip("needs user namespaces, to mount a small file system")
    holder = spawn(*private, "sh", "-c", '"$@" && echo mounted && exec sleep 600', "sh", *mount)
    holder.wait_for(lambda: "mounted" in holder.output)
    return "nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"


def test_a_full_or_read_only_disk_stops_the_run_and_it_resumes(
    spawn, inside, run_command, out, uninterrupted
):
    def shell(script):
        command = [*inside, "sh", "-c", f'cd "$0" && {script}', out.parent, uninterrupted]
        return subprocess.run(command, capture_output=True).returncode == 0

    def run_until(pieces, then):
        driver = spawn(*inside, *run_command, "--workers", 1)
        driver.wait_for(lambda: shell(f"[ $(ls */*.piece | wc -l) -ge {pieces} ]"))
        driver.send_signal(signal.SIGSTOP)
        shell(then)
        driver.send_signal(signal.SIGCONT)
        return driver.ends_with(75)

    assert shell("mount -o remount,ro .")
    assert "is read-only. Make it writable" in spawn(*inside, *run_command).ends_with(2)
    assert shell("mount -o remount,rw .")

    assert "No space left on device" in run_until(2, then="cat /dev/zero > filler")
    assert "Free some space" in spawn(*inside, *run_command).ends_with(2)
    assert shell("rm filler")

    # Now there is room for the other pieces, but not for the file.
    printed = run_until(BLOCKS // 2, then="cat /dev/zero > filler; truncate -s -3500K filler")
    assert "No space left on device. 40,960 of 40,960 points are saved" in printed
    assert shell("[ ! -e out.nc ] && rm filler")
    assert "nothing was left to solve" in spawn(*inside, *run_command).ends_with(0)
    assert shell('cmp out.nc "$1" && [ "$(ls)" = out.nc ]')
