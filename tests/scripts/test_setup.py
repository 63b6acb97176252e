"""The set-up scripts on a pretend machine, whose PATH has only what a test puts there."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TOOLS = ["bash", "cksum", "dirname", "env", "find", "flock", "ln", "ls", "mkdir", "mktemp"]
TOOLS += ["readlink", "rm", "tail", "tee"]

# Stands in for Python, since making an environment and installing into it takes minutes.
PYTHON = f"""
case "$*" in
    "-m venv "*) echo "venv" >>"$LOG"; mkdir -p "$3/bin"; ln -s "$0" "$3/bin/python" ;;
    "-m pip --version") ;;
    "-m pip "*)
        echo "pip ${{*:3}}" >>"$LOG"
        [[ $* != *"${{PIP_STOPPED_AT:-never}}"* ]] || kill -INT 0
        [[ $* != *--editable* ]] || echo "  [7/9] Linking target _avx2.so"
        [[ $* != *"${{PIP_FAILS_AT:-never}}"* ]] || {{ echo "no network"; exit 1; }} ;;
    "-c import ensurepip") [ -z "${{NO_VENV:-}}" ] ;;
    *) exec {sys.executable} -S "$@" ;;
esac
"""


class Machine:
    def __init__(self, folder):
        self.bin, self.log = folder / "bin", folder / "log"
        self.checkout = folder / "my checkout"
        shutil.copytree(ROOT / "scripts", self.checkout / "scripts")
        shutil.copy(ROOT / "pyproject.toml", self.checkout)
        self.bin.mkdir()
        for tool in filter(None, map(shutil.which, TOOLS)):
            (self.bin / Path(tool).name).symlink_to(tool)
        self.provide("python3", PYTHON)
        self.provide("id", "echo 0")
        self.provide("apt-get", 'echo "apt-get $*" >>"$LOG"')
        for name in ("dpkg", "gcc", "gfortran"):
            self.provide(name)

    def provide(self, name, script=""):
        (self.bin / name).write_text(f"#!{shutil.which('bash')}\n{script}\n")
        (self.bin / name).chmod(0o755)

    def run(self, *arguments, script="setup", **environment):
        """Returns the finished process, with what the pretend tools were asked in `calls`."""
        self.log.write_text("")
        done = subprocess.run(
            [self.checkout / "scripts" / script, *arguments],
            env={"PATH": str(self.bin), "LOG": str(self.log), **environment},
            cwd=self.bin.parent,
            capture_output=True,
            text=True,
            start_new_session=True,  # The pretend Ctrl-C goes to the whole group.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        done.calls = self.log.read_text().splitlines()
        return done


def pip_calls(done, word):
    return [call for call in done.calls if call.startswith("pip") and word in call]


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_the_second_call_installs_nothing(machine):
    first = machine.run()
    assert first.returncode == 0, first.stderr
    assert first.calls[0] == "venv"
    assert pip_calls(first, "matplotlib")
    assert first.calls[-1].endswith("-Dlevels=baseline,avx2,avx512 --editable .")
    second = machine.run()
    assert (second.returncode, second.calls, second.stderr) == (0, [], "")


def test_the_command_keeps_its_folder_arguments_output_and_exit_code(machine):
    machine.provide("pysweep", 'echo "$PWD" "$#"; exit 75')
    done = machine.run("run", "my study.toml", script="pysweep")
    assert (done.returncode, done.stdout) == (75, f"{machine.bin.parent} 2\n")


def test_a_first_command_gets_no_extra_and_one_level_and_is_told_each_step(machine):
    machine.provide("pysweep")
    done = machine.run("run", script="pysweep")
    assert pip_calls(done, "xarray")
    assert pip_calls(done, "-Dlevels=native")
    assert not pip_calls(done, "matplotlib")
    for step in ("virtual environment", "dependencies", "for this CPU", "7 of 9: built avx2"):
        assert step in done.stderr


def test_a_command_installs_the_extra_that_it_needs(machine):
    code = "from pysweep.extras import require; require('json', 'plot'); require('csv', 'plot')"
    machine.provide("pysweep", f'exec {sys.executable} -c "{code}"')
    done = machine.run(script="pysweep")
    assert done.returncode == 0, done.stderr
    assert pip_calls(done, "matplotlib") == done.calls[-1:]
    assert machine.run(script="pysweep").calls == []


def test_a_cluster_gets_every_level_for_good(machine):
    machine.run("--only")
    assert pip_calls(machine.run("--only", "cluster"), "-Dlevels=baseline,avx2,avx512")
    with (machine.checkout / "pyproject.toml").open("a") as file:
        file.write("# changed\n")
    assert pip_calls(machine.run("--only"), "-Dlevels=baseline,avx2,avx512")


def test_another_extra_or_a_changed_project_installs_into_the_same_environment(machine):
    machine.run()
    (call,) = machine.run("test").calls
    assert "pytest" in call
    with (machine.checkout / "pyproject.toml").open("a") as file:
        file.write("# changed\n")
    packages, build = machine.run().calls
    assert "matplotlib" in packages
    assert "--editable" in build


def test_an_unknown_extra_is_refused(machine):
    done = machine.run("plots")
    assert (done.returncode, done.calls) == (1, [])
    assert "no extra 'plots'" in done.stderr


def test_what_is_missing_is_named_and_installed(machine):
    (machine.bin / "gfortran").unlink()
    done = machine.run(NO_VENV="1")
    assert f"installing gfortran python3.{sys.version_info.minor}-venv" in done.stderr
    assert any(call.startswith("apt-get install") and "gfortran" in call for call in done.calls)


def test_a_user_installs_through_sudo(machine):
    machine.provide("id", "echo 1000")
    machine.provide("sudo", 'echo "sudo $*" >>"$LOG"')
    calls = machine.run("gfortran", script="apt-install").calls
    assert calls[-1].startswith("sudo ")
    assert calls[-1].endswith(" gfortran")


@pytest.mark.parametrize("obstacle", ["no sudo", "sudo refused", "no apt-get", "apt-get fails"])
def test_what_cannot_be_installed_is_named_with_its_command(machine, obstacle):
    (machine.bin / "gfortran").unlink()
    if "sudo" in obstacle:
        machine.provide("id", "echo 1000")
    if obstacle == "no apt-get":
        (machine.bin / "apt-get").unlink()
    elif obstacle != "no sudo":
        machine.provide(obstacle.split()[0], "exit 1")
    done = machine.run()
    assert done.returncode == 1
    assert "sudo apt-get install gfortran" in done.stderr
    assert not pip_calls(done, "--editable")
    machine.provide("gfortran")
    assert "--editable" in machine.run().calls[0]


@pytest.mark.parametrize("accident", ["PIP_FAILS_AT", "PIP_STOPPED_AT"])
@pytest.mark.parametrize("stage", ["ninja", "xarray", "--editable"])
def test_an_unfinished_set_up_is_installed_over(machine, accident, stage):
    assert machine.run("--only", **{accident: stage}).returncode != 0
    leftover = machine.checkout / ".venv" / "build"
    leftover.mkdir()
    again = machine.run("--only")
    assert again.returncode == 0
    assert "--ignore-installed" in pip_calls(again, stage)[0]
    assert not leftover.exists()
    assert machine.run("--only").calls == []


@pytest.mark.parametrize(
    ("accident", "repairs"), [("PIP_FAILS_AT", False), ("PIP_STOPPED_AT", True)]
)
def test_an_extra_that_did_not_arrive_holds_up_no_other_command(machine, accident, repairs):
    machine.run("--only")
    failed = machine.run("--only", "report", **{accident: "plotly"})
    assert failed.returncode != 0
    assert repairs or "no network" in failed.stderr
    assert machine.run("--only").calls == []
    (call,) = pip_calls(machine.run("--only", "report"), "plotly")
    assert ("--ignore-installed" in call) == repairs


def test_a_moved_checkout_gets_a_new_environment(machine):
    machine.run()
    machine.checkout = machine.checkout.rename(machine.checkout.with_name("moved"))
    assert machine.run().calls[0] == "venv"


def test_an_environment_that_something_else_made_is_never_deleted(machine):
    notes = machine.checkout / ".venv" / "notes"
    notes.parent.mkdir()
    notes.touch()
    done = machine.run()
    assert done.returncode == 1
    assert "Move it away" in done.stderr
    assert notes.exists()


def test_an_old_python_is_refused(machine):
    machine.provide("old-python", "exit 1")
    done = machine.run(PYTHON="old-python")
    assert done.returncode == 1
    assert "Python 3.11 or newer" in done.stderr
