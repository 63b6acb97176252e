"""A login node and two compute nodes, as network namespaces that have no route out.

login 10.7.1.1 - 10.7.1.2 node1        Each also has a second network, 10.9.N.1, which leads
login 10.7.2.1 - 10.7.2.2 node2        nowhere. It is the default route, as a public one is.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

import pysweep
from pysweep.kernel.extension import available_levels

PRIVATE = ("unshare", "--map-root-user", "--net")
DASK = (sys.executable, "-m", "dask")
NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SCHEDULER = "10.7.1.1"
IMPATIENT = {
    "DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL": "2s",
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s",
}


@dataclass
class Host:
    pid: int

    @property
    def enter(self):
        return "nsenter", f"--target={self.pid}", "--user", "--net", "--preserve-credentials"

    def run(self, *command, **keywords):
        return subprocess.check_output([*self.enter, *command], text=True, **keywords)

    def ip(self, *lines):
        self.run("ip", "-batch", "-", input="\n".join(lines))

    def listening(self):
        rows = self.run("ss", "--no-header", "--listening", "--tcp", "--numeric").splitlines()
        return {row.split()[3].rpartition(":")[0] for row in rows}


@pytest.fixture
def hosts(spawn, monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    if not (shutil.which("ip") or os.getenv("CI")):
        pytest.skip("needs ip, from iproute2")
    if not shutil.which("unshare") or subprocess.run([*PRIVATE, "true"]).returncode:
        pytest.skip("needs user and network namespaces")

    def start(number, *command):
        holder = spawn(*command, "sh", "-c", "echo ready && exec sleep 600")
        holder.wait_for(lambda: "ready" in holder.output)
        host = Host(holder.pid)
        host.ip(
            "link set lo up",
            "link add name public type veth peer name void",
            f"address add 10.9.{number}.1/24 dev public",
            "link set dev public up",
            "link set dev void up",
            "route add default dev public",
        )
        return host

    login = start(0, *PRIVATE)
    nodes = [start(number, *login.enter, "unshare", "--net") for number in (1, 2)]
    for number, node in enumerate(nodes, 1):
        login.ip(
            f"link add name node{number} type veth peer name cluster netns {node.pid}",
            f"address add 10.7.{number}.1/24 dev node{number}",
            f"link set dev node{number} up",
        )
        node.ip(
            f"address add 10.7.{number}.2/24 dev cluster",
            "link set dev cluster up",
            f"route add 10.7.0.0/16 via 10.7.{number}.1",
        )
    return login, *nodes


@pytest.mark.parametrize(("where", "protocol"), [("loopback", "tls"), ("cluster network", "tcp")])
def test_without_an_interface_workers_listen_only_towards_the_scheduler(
    hosts, spawn, study_file, tmp_path, out, uninterrupted, where, protocol
):
    pytest.importorskip("dask_jobqueue")
    login, node, _ = hosts
    host, worker_host, address = {
        "loopback": (login, "127.0.0.1", "127.0.0.1"),
        "cluster network": (node, "10.7.1.2", SCHEDULER),
    }[where]
    # This queue only keeps the script, which the test then starts on the node.
    for name, script in {"sbatch": 'cp "$1" new; mv new job.sh; echo 1', "scancel": ""}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "study.toml").write_text(
        f"{study_file.read_text()}\n[cluster]\ncores = 1\nmemory = '1GB'\n"
        f"security = {str(protocol == 'tls').lower()}\n"
        f"scheduler_options = {{ host = '{address}' }}\n"
    )
    command = (sys.executable, "-m", "pysweep", "run", "study.toml", "-o", out)
    driver = spawn(*login.enter, *command, PATH=f"{tmp_path}:{os.environ['PATH']}")
    driver.wait_for((tmp_path / "job.sh").exists)
    last_line = (tmp_path / "job.sh").read_text().strip().splitlines()[-1]
    worker = spawn(*host.enter, "sh", "-c", f"exec {last_line}")
    worker.wait_for(lambda: "Registered to" in worker.output)
    assert login.listening() == {address, "127.0.0.1"}
    assert host.listening() == {worker_host, "127.0.0.1"}
    assert f"Start worker at: {protocol}://{worker_host}:" in " ".join(worker.output.split())
    driver.ends_with(0)
    xr.testing.assert_equal(xr.load_dataset(out), xr.load_dataset(uninterrupted))


@pytest.fixture
def scheduler_file(hosts, spawn, tmp_path):
    file = tmp_path / "scheduler.json"
    options = ("--host", SCHEDULER, "--scheduler-file", file, *NO_DASHBOARD)
    scheduler = spawn(*hosts[0].enter, *DASK, "scheduler", *options, **IMPATIENT)
    scheduler.wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    assert json.loads(file.read_text())["address"].startswith(f"tcp://{SCHEDULER}:")
    return file


@pytest.fixture
def add_worker(spawn, scheduler_file):
    def add(node, *prefix, **environment):
        options = ("--scheduler-file", scheduler_file, "--nthreads", 1, "--no-nanny", *NO_DASHBOARD)
        worker = spawn(*node.enter, *prefix, *DASK, "worker", *options, **environment)
        worker.wait_for(lambda: "Registered to" in worker.output)

    return add


def test_a_worker_is_cut_off_and_comes_back(
    hosts, spawn, scheduler_file, add_worker, run_command, out, uninterrupted
):
    login, node, _ = hosts
    add_worker(node)
    driver = spawn(*login.enter, *run_command, "--scheduler-file", scheduler_file)
    driver.wait_for_pieces(out, 1)
    node.ip(f"route add blackhole {SCHEDULER}")
    time.sleep(0.5)
    saved = len(list(out.parent.glob("*/*.piece")))
    node.ip(f"route del blackhole {SCHEDULER}")
    driver.wait_for_pieces(out, saved + 2)

    node.ip(f"route add blackhole {SCHEDULER}")
    driver.wait_for(lambda: "no workers for" in driver.output)
    node.ip(f"route del blackhole {SCHEDULER}")
    # dask ends a worker that its scheduler has given up, so the node starts another.
    add_worker(node)
    driver.ends_with(0)
    assert out.read_bytes() == uninterrupted.read_bytes()


def test_nodes_of_two_cpu_levels_share_a_sweep_and_one_is_cut_off(
    hosts, spawn, scheduler_file, add_worker, run_command, out, uninterrupted
):
    login, *nodes = hosts
    levels = available_levels()[0], available_levels()[-1]
    # The first node does not see the output's folder, so the run holds each of its saved blocks.
    hide = "unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', out.parent
    add_worker(nodes[0], *hide, PYSWEEP_CPU_LEVEL=levels[0])
    add_worker(nodes[1], PYSWEEP_CPU_LEVEL=levels[1])
    driver = spawn(*login.enter, *run_command, "--scheduler-file", scheduler_file)

    def both_have_solved():
        saved = b"".join(path.read_bytes() for path in out.parent.glob("*/*.piece"))
        return all(f'"{level}"'.encode() in saved for level in levels)

    driver.wait_for(both_have_solved)
    nodes[0].ip(f"route add blackhole {SCHEDULER}")
    driver.ends_with(0)
    with pysweep.open(out) as mixed, xr.open_dataset(uninterrupted) as plain:
        assert set(mixed.cpu_level.split()) == set(levels)
        xr.testing.assert_equal(mixed.status, plain.status)
        np.testing.assert_allclose(mixed.deaths, plain.deaths, rtol=2e-5)
