"""The default memory and threads follow the process's own control group, here on mock files."""

import os

import pytest

from firerel_fast import _core
from firerel_fast.reference._memory import Budget

MB = 10**6
MACHINE = 16_384 * MB
V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 25 0:27 {0} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "32 25 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw master:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "33 25 0:29 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
)
V1_GROUPS = "5:cpuset:/other\n4:cpu,cpuacct:{0}\n3:memory:{0}\n1:name=systemd:/other\n0::/other\n"
NO_V1_LIMIT = 9223372036854771712


@pytest.fixture
def machine(tmp_path):
    """Writes the files, those of the groups under /sys/fs/cgroup, and returns the root."""

    def write(groups, mounts, files):
        proc = {"self/cgroup": groups, "self/mountinfo": mounts, "meminfo": "MemAvailable: 16000000 kB"}
        for folder, contents in {"proc": proc, "sys/fs/cgroup": files}.items():
            for name, text in contents.items():
                (path := tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
                path.write_text(f"{text}\n")
        return str(tmp_path)

    return write


# Of the 500 MB that count as files, 100 MB are shared memory, which the kernel cannot drop.
STAT = f"anon {200 * MB}\nfile {500 * MB}\nshmem {100 * MB}\ninactive_file {300 * MB}\nactive_file {100 * MB}"


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, MACHINE),
        ({"a/b/memory.max": "max", "a/b/memory.current": 5 * MB}, MACHINE),
        ({"a/b/memory.max": 1000 * MB}, 1000 * MB),
        ({"a/b/memory.max": 10 * MACHINE}, MACHINE),
        ({"a/b/memory.max": 1000 * MB, "a/b/memory.high": 800 * MB}, 800 * MB),
        ({"a/b/memory.max": 1000 * MB, "a/b/memory.current": 700 * MB}, 300 * MB),
        ({"a/b/memory.max": 1000 * MB, "a/b/memory.current": 700 * MB, "a/b/memory.stat": STAT}, 700 * MB),
        ({"a/b/memory.max": 1000 * MB, "a/b/memory.current": 1001 * MB}, 0),
        ({"a/b/memory.max": "max", "a/memory.max": 900 * MB}, 900 * MB),
        ({"a/b/memory.max": 1000 * MB, "a/memory.max": 4000 * MB, "a/memory.current": 3900 * MB}, 100 * MB),
        ({"memory.max": 600 * MB}, 600 * MB),
        ({"a/c/memory.max": MB, "a/b/child/memory.max": MB}, MACHINE),
        ({"a/b/memory.max": "", "a/memory.max": "plenty", "memory.max": -1}, MACHINE),
    ],
)
def test_memory_in_version_2(machine, files, free):
    assert _core.available_memory(machine("0::/a/b", V2, files)) == free


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({"a/b/memory.limit_in_bytes": NO_V1_LIMIT}, MACHINE),
        ({"memory.limit_in_bytes": NO_V1_LIMIT, "a/b/memory.limit_in_bytes": 1000 * MB}, 1000 * MB),
        ({"a/memory.limit_in_bytes": 1000 * MB, "a/memory.usage_in_bytes": 400 * MB}, 600 * MB),
        ({"a/b/memory.stat": f"cache 0\nhierarchical_memory_limit {500 * MB}"}, 500 * MB),
        (
            {
                "a/b/memory.limit_in_bytes": 1000 * MB,
                "a/b/memory.usage_in_bytes": 900 * MB,
                "a/b/memory.stat": f"inactive_file 1\ntotal_inactive_file {500 * MB}\ntotal_active_file {MB}",
            },
            601 * MB,
        ),
        ({"other/memory.limit_in_bytes": MB}, MACHINE),
    ],
)
def test_memory_in_version_1(machine, files, free):
    files = {f"memory/{name}": text for name, text in files.items()}
    assert _core.available_memory(machine(V1_GROUPS.format("/a/b"), V1.format("/"), files)) == free


@pytest.mark.parametrize(
    ("groups", "mounts", "file"),
    [
        ("0::/", V2, "memory.max"),
        ("0::/../../job", V2, "memory.max"),
        ("0::/job:1", "", "job:1/memory.max"),
        ("0::/job", V2.replace("/cgroup ", "/cgroup/my\\040mount "), "my mount/job/memory.max"),
        ("", "", "memory/memory.limit_in_bytes"),
        (V1_GROUPS.format("/docker/1"), V1.format("/docker/1"), "memory/memory.limit_in_bytes"),
        (V1_GROUPS.format("/docker/1/job"), V1.format("/docker/1"), "memory/job/memory.limit_in_bytes"),
        (V1_GROUPS.format("/docker/12"), V1.format("/docker/1"), "memory/memory.limit_in_bytes"),
    ],
)
def test_the_group_is_found_wherever_it_is_mounted(machine, groups, mounts, file):
    assert _core.available_memory(machine(groups, mounts, {file: 1000 * MB})) == 1000 * MB


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("own", "parent", "cores"),
    [(None, None, 10**6), (1, None, 1), (0.1, None, 1), (1.5, None, 2), (None, 1, 1), (8, 0.5, 1)],
)
def test_cpu_quotas(machine, version, own, parent, cores):
    files = {}
    for folder, share in (("a/b", own), ("a", parent)):
        quota = share and round(share * 50_000)
        if version == 2:
            files[f"{folder}/cpu.max"] = f"{quota or 'max'} 50000"
        else:
            files[f"cpu,cpuacct/{folder}/cpu.cfs_quota_us"] = quota or -1
            files[f"cpu,cpuacct/{folder}/cpu.cfs_period_us"] = 50_000
    layout = ("0::/a/b", V2) if version == 2 else (V1_GROUPS.format("/a/b"), V1.format("/"))
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    assert _core.usable_cores(machine(*layout, files)) == min(cores, allowed)


def test_the_reference_solver_takes_the_cores_default(monkeypatch):
    monkeypatch.setattr(_core, "default_memory", lambda: 123 * MB)
    assert Budget(None).limit == 123 * MB
