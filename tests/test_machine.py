import pytest

from roadfront import machine
from roadfront.machine import cpu_quota, memory_limit

VERSION_1 = "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/\n"


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "150000 100000", "memory.max": "4096"}, (1.5, 4096)),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, (None, None)),
        (
            "0::/pod/box\n",
            {"pod/cpu.max": "50000 100000", "pod/box/cpu.max": "400000 100000"},
            (0.5, None),
        ),
        (
            VERSION_1,
            {
                "cpu/cpu.cfs_quota_us": "200000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/docker/abc/memory.limit_in_bytes": "8192",
                "memory/memory.limit_in_bytes": "9223372036854771712",
            },
            (2, 8192),
        ),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, (None, None)),
        (None, {}, (None, None)),
    ],
)
def test_the_tightest_limit_of_any_group_counts(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (cpu_quota(tmp_path), memory_limit(tmp_path)) == expected


@pytest.mark.parametrize(("quota", "expected"), [(None, 8), (0.2, 1), (2.5, 3), (64, 8)])
def test_cores_are_counted_within_the_quota(monkeypatch, quota, expected):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: quota)
    assert machine.core_count() == expected


@pytest.mark.parametrize(
    ("group", "folder", "limit", "used"),
    [
        ("0::/", "", "memory.max", "anon 300\nfile 600\nshmem 100"),
        ("4:memory:/", "memory", "memory.limit_in_bytes", "total_rss 300\ntotal_shmem 100"),
    ],
)
def test_free_memory_is_the_least_of_the_machine_and_the_group(
    tmp_path, group, folder, limit, used
):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/meminfo").write_text("MemTotal: 9 kB\nMemAvailable: 2 kB\n")
    assert machine.free_memory(tmp_path) == 2048
    (tmp_path / "proc/self/cgroup").write_text(group)
    (own := tmp_path / "sys/fs/cgroup" / folder).mkdir(parents=True)
    (own / limit).write_text("1000")
    (own / "memory.stat").write_text(used)
    assert machine.free_memory(tmp_path) == 600
