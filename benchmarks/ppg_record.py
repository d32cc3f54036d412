"""The shipped PPG chain on a record with the signals PLETH and II, such as a103l.hea. Give its path."""

from records import run_on_record

run_on_record("ppg_chain", ["driver", "receiver"], __doc__, lead="PLETH", ecg="II")
