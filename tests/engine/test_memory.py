import psutil
import pytest

from pysweep.engine.memory import free_memory

VERSION_2 = {
    "proc/self/cgroup": "0::/job_7/step_batch\n",
    "sys/fs/cgroup/job_7/step_batch/memory.max": "max\n",
    "sys/fs/cgroup/job_7/step_batch/memory.current": "300\n",
    "sys/fs/cgroup/job_7/memory.max": "1000\n",
    "sys/fs/cgroup/job_7/memory.current": "400\n",
    "sys/fs/cgroup/job_7/memory.stat": "anon 300\nactive_file 30\ninactive_file 70\n",
}
VERSION_1 = {
    "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/job_7/step_batch\n",
    "sys/fs/cgroup/memory/job_7/memory.limit_in_bytes": "1000\n",
    "sys/fs/cgroup/memory/job_7/memory.usage_in_bytes": "400\n",
    "sys/fs/cgroup/memory/job_7/memory.stat": "inactive_file 0\ntotal_inactive_file 100\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2], ids=["version 1", "version 2"])
def test_a_jobs_limit_counts_and_its_cached_files_do_not(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert free_memory(tmp_path) == 700


def test_without_cgroups_the_host_counts(tmp_path):
    assert 0 < free_memory(tmp_path) < psutil.virtual_memory().total
