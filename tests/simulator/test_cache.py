"""The size limit of stored results, and `afekit cache`."""

import resource
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import afekit
from afekit.simulator.cache import Cache
from afekit.simulator.store import Store, size_limit

DIVIDER = "V1 in 0 {level}\nR1 in a 1k\nR2 a 0 1k"
SWEEP = (
    "bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {half: {of: op, value: v(a)}}}\n"
    "sweep: {level: [1, 2, 3, 4, 5, 6, 7, 8]}"
)
HALVES = pytest.approx([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4])


def stored(cache):
    return list((cache / "results").glob("??/*"))


def test_what_was_used_longest_ago_goes_first(fresh_cache, monkeypatch):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", "21 kB")  # Five blocks, trimmed to four.
    for key in "abcde":
        Cache().put(key, key)
        time.sleep(0.012)  # A file's time moves in ticks.
    assert Cache().get("a", str) == "a"
    Cache().put("f", "f")
    assert [key for key in "abcdef" if Cache().get(key, str)] == list("adef")


def test_the_folder_is_listed_only_when_it_is_new_or_full(fresh_cache, monkeypatch):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", "410 kB")
    listed_at, entries = [], Store.entries
    monkeypatch.setattr(Store, "entries", lambda store: listed_at.append(number) or entries(store))
    for number in range(1, 131):
        Cache().put(str(number), number)
    assert listed_at == [1, 101, 122]


def test_results_that_were_never_counted_are_trimmed_too(fresh_cache, monkeypatch):
    for number in range(30):
        Cache().put(str(number), number)
    (fresh_cache / "results/.tally").unlink()
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", "41 kB")
    Cache().put("new", 1)
    assert len(stored(fresh_cache)) == 10


def test_writers_that_share_a_cache_hold_it_to_the_limit(fresh_cache, monkeypatch, capsys):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", "410 kB")

    def write(writer):
        for number in range(200):
            cache = Cache()
            cache.put(f"{writer}/{number}", number)
            assert cache.get(f"{writer}/{number // 2}", int) in (number // 2, None)

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(write, range(3)))
    assert 0 < len(stored(fresh_cache)) <= 110
    assert capsys.readouterr().err == ""


def test_a_run_larger_than_the_cache_is_whole_and_says_so(work, fresh_cache, monkeypatch, capsys):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", "13 kB")
    assert [row["half"] for row in work.run(SWEEP, DIVIDER).rows] == HALVES
    assert len(stored(fresh_cache)) in (2, 3)
    assert capsys.readouterr().err.count("outgrow the cache") == 1


def test_a_run_outlives_the_removal_of_its_cache(work, fresh_cache, capsys):
    def remove(label, done, total):
        if done == 5:
            shutil.rmtree(fresh_cache / "results")

    assert [row["half"] for row in work.run(SWEEP, DIVIDER, progress=remove).rows] == HALVES
    assert len(stored(fresh_cache)) == 3 and capsys.readouterr().err == ""


def test_the_command_shows_the_results_and_clears_nothing_else(work, fresh_cache):
    work.run(SWEEP, DIVIDER)
    result = stored(fresh_cache)[0]
    others = [work.write(name, "mine") for name in ("cache/data/a", "cache/results/notes.txt", f"far/{result.name}")]
    others.append(work.write(result.with_name("notes.txt"), "mine"))
    unused = next(path for number in range(10, 99) if not (path := fresh_cache / f"results/{number}").exists())
    unused.symlink_to(work.folder / "far")
    assert "8 results in 33 kB, of at most 2.0 GB" in work.cli("cache").stdout
    assert "Removed 8 results" in work.cli("cache", "--clear").stdout
    assert not Store().entries() and not result.exists()
    assert all(path.exists() for path in others)


def test_a_cache_that_cannot_be_written_is_named_once_and_the_run_goes_on(work, fresh_cache):
    (fresh_cache / "results").write_text("a file")
    done = work.cli("run", work.spec(SWEEP, DIVIDER), "-j", 1)
    assert done.returncode == 0 and done.stderr.count(f"cannot store results in {fresh_cache}") == 1
    shown = work.cli("cache")
    assert shown.returncode == 3 and "Not a directory" in shown.stderr


def test_a_write_that_is_cut_short_leaves_no_file(fresh_cache, capsys):
    cache = Cache()
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        cache.put("long", "x" * 2000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert stored(fresh_cache) == [] and "File too large" in capsys.readouterr().err


@pytest.mark.parametrize(("text", "size"), [("500 MB", 5e8), ("1.5gb", 1.5e9), ("10G", 1e10), ("", 2e9)])
def test_a_limit_is_read_with_its_unit(monkeypatch, text, size):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", text)
    assert size_limit() == size


@pytest.mark.parametrize("text", ["lots", "500", "-1 GB", "1,5 GB", "2 GV"])
def test_a_bad_limit_is_refused(work, monkeypatch, text):
    monkeypatch.setenv("AFEKIT_CACHE_LIMIT", text)
    with pytest.raises(afekit.SetupError, match=f"AFEKIT_CACHE_LIMIT is '{text}'.*such as 500 MB"):
        work.run(SWEEP, DIVIDER)
