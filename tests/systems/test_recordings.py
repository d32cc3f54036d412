"""Recordings as users have them: read right, or refused with the place and the remedy."""

import re
import sys

import numpy as np
import pytest
import wfdb
from ideal_ecg import pulses, write_chain
from reference import approx

import afekit
from afekit.commands.loading import load_runnable
from afekit.systems.ecg_chain.heartbeats import read_heartbeats

TIMES, MILLIVOLTS, BEATS = pulses()


def read(work, keys):
    chain = load_runnable(write_chain(work, f"recording: {{{keys}}}"))
    return read_heartbeats(chain.model.ecg_chain, chain.own, ("ecg_chain", "recording")).recording


def fault(work, keys):
    with pytest.raises(afekit.InputError) as caught:
        read(work, keys)
    return str(caught.value)


def csv_lines(header, row):
    values = enumerate(zip(TIMES, MILLIVOLTS, strict=True))
    return [header, *(row.format(n=n, s=s, ms=1e3 * s, mv=mv, uv=1e3 * mv, code=200 * mv) for n, (s, mv) in values)]


@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        ("time,ecg (mV)", "{s:.3f},{mv:.5f}", ""),
        ("Patient 7\n\nTime [ms]\tI [µV]\tII [µV]", "{ms:.0f}\t0\t{uv:.2f}", "lead: ii"),
        ("'Elapsed time','V5','MLII'\n'hh:mm:ss.mmm','mV','mV'", "'0:{s:06.3f}',0,{mv:.5f}", "lead: 2"),
        ("'sample #','MLII'", "{n},{code:.3f}", "rate: 250 Hz, unit: 5 uV"),
        (",time_ms,ecg_uV,note", "{n},{ms},{uv},fine", ""),
        ("stamp,ecg（mV）", "2024-03-01T12:00:{s:06.3f},{mv:.5f}", ""),
        ("who,time,ecg (mV)", "ann,{s:.3f},{mv:.5f}", ""),
        ("# time ecg", "{s:.18e} {mv:.18e}", "unit: mV"),
        ("", "{s:.3f},{mv:.5f},", "unit: millivolts"),
        ("", "{mv:.5f}", "unit: mV, rate: 250"),
        ("time (s),ecg (V)", "{s:.3f},{mv:.5f}", "unit: mV"),
    ],
)
def test_csv_files_of_many_forms_give_the_same_volts(work, header, row, keys):
    work.write("ecg.csv", "\n".join(csv_lines(header, row)))
    recording = read(work, f"file: ecg.csv, {keys}")
    assert recording.rate == approx(250) and recording.values == approx(MILLIVOLTS / 1e3, abs=1e-8)


def test_a_european_spreadsheet(work):
    text = "\r\n".join(csv_lines("Zeit (s);EKG (mV)", "{s:.3f};{mv:.5f}")).replace(".", ",")
    (work.folder / "ecg.csv").write_bytes(f"sep=;\r\n{text}\r\n;\r\n".encode("utf-16"))
    assert read(work, "file: ecg.csv").values == approx(MILLIVOLTS / 1e3, abs=1e-8)


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        (50, "0.192,n/a", "ecg.csv:50: ecg has 'n/a' where a number belongs"),
        (2, "zero,0.0", "ecg.csv:2: time has 'zero'"),
        (2, "#VALUE!,0.0", "ecg.csv:2: time has '#VALUE!'"),
        (50, "0.192,", "ecg.csv:50: ecg has nothing where a number belongs"),
        (50, "0.192,nan", "ecg.csv:50: ecg has 'nan'"),
        (50, "0,192,0,5", "ecg.csv:50: this row has 4 values for 2"),
        (50, '0.192,"1,234"', "ecg.csv:50: the comma in '1,234' may mark thousands"),
        (50, "", "ecg.csv:51: this sample comes 8 ms after the last"),
        (1, "time,ecg", "chain.yaml:1: ecg_chain.recording.unit: for ecg, the file names no unit. Give `unit`"),
        (1, "time,ecg (mmHg)", "'mmHg' is no voltage"),
        (1, "time (ms),ecg (mV)", "it has 2.5e+05 samples a second"),
        (1, "time (days),ecg (mV)", "'days' is no unit of time"),
    ],
)
def test_a_fault_in_a_csv_file_has_its_line(work, line, text, message):
    lines = csv_lines("time,ecg (mV)", "{s:.3f},{mv:.5f}")
    lines[line - 1] = text
    work.write("ecg.csv", "\n".join(lines))
    assert message in fault(work, "file: ecg.csv")


def test_what_a_file_lacks_is_asked_for(work):
    assert "chain.yaml:1: there is no file" in fault(work, "file: ecg.csv")
    work.write("ecg.csv", "time,ecg\n")
    assert "there is no row of numbers" in fault(work, "file: ecg.csv")
    work.write("ecg.csv", "\n".join(csv_lines("MLII (mV)", "{mv:.5f}")))
    assert "no column of times. Add one named `time`, or give `rate`" in fault(work, "file: ecg.csv")
    assert "no signal 'MLI'. Did you mean 'MLII'?" in fault(work, "file: ecg.csv, rate: 250, lead: MLI")
    assert "need at least 3 s" in fault(work, "file: ecg.csv, rate: 2 kHz")
    assert "Is its `unit` right?" in read(work, "file: ecg.csv, rate: 250, unit: V").warnings[0]
    work.write("ecg.csv", "\n".join(csv_lines("MLII (mV)", "0.5")))
    assert "finds no beat in MLII" in fault(work, "file: ecg.csv, rate: 250")


@pytest.mark.parametrize(
    "labels", ["100.5\n101.3", "time (ms)\n101300\n100500", "sample,type\n10,+\n125,N\n325,V", "1:40.5\n1:41.3"]
)
def test_labels_are_on_the_recordings_clock(work, labels):
    work.write("ecg.csv", "t,mV\n" + "\n".join(f"{100 + s:.3f},{mv}" for s, mv in zip(TIMES, MILLIVOLTS, strict=True)))
    work.write("beats.csv", labels)
    assert read(work, "file: ecg.csv, beats: beats.csv").beats == approx([0.5, 1.3])
    work.write("beats.csv", "101\n325")
    assert "beats.csv:2: this beat lies outside the recording" in fault(work, "file: ecg.csv, beats: beats.csv")


@pytest.fixture
def record(work):
    signals = np.column_stack([np.cos(TIMES), 1e3 * MILLIVOLTS])
    signals[3, 1] = np.nan
    names = {"units": ["NU", "uV"], "sig_name": ["PLETH", "II"]}
    wfdb.wrsamp("rec", fs=250, p_signal=signals, fmt=["16", "16"], write_dir=str(work.folder), **names)
    samples = np.append(1, np.rint(250 * BEATS).astype(int))
    wfdb.wrann("rec", "atr", samples, symbol=["+"] + ["N"] * len(BEATS), write_dir=str(work.folder))


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat"])
def test_a_wfdb_record_has_its_lead_unit_and_labels(work, record, name):
    recording = read(work, f"file: {name}, lead: II")
    assert recording.values == approx(MILLIVOLTS / 1e3, abs=1e-7) and recording.beats == approx(BEATS)
    assert "II has 1 invalid sample" in recording.warnings[0]


def test_faults_of_a_wfdb_record(work, record, monkeypatch):
    assert "for PLETH, 'NU' is no voltage" in fault(work, "file: rec")
    wfdb.wrann("rec", "other", np.array([10, 99999]), symbol=["N", "N"], write_dir=str(work.folder))
    assert "rec.other: its labels go on after the recording ends" in fault(work, "file: rec, beats: rec.other")
    work.write("still.hea", (work.folder / "rec.hea").read_text().replace("rec 2 250", "still 2 0"))
    # A recent wfdb refuses this header itself.
    assert re.search("still.hea: .*(gives 0 samples a second|must be greater than zero)", fault(work, "file: still"))
    (work.folder / "rec.dat").write_bytes(bytes(100))
    assert "rec.hea: wfdb cannot read the record" in fault(work, "file: rec")
    (work.folder / "rec.dat").unlink()
    assert "rec.hea: the record lacks rec.dat" in fault(work, "file: rec")
    monkeypatch.setitem(sys.modules, "wfdb", None)
    assert "chain.yaml:1: WFDB files need the package wfdb. Install" in fault(work, "file: rec")
