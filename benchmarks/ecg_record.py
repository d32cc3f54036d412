"""The shipped ECG chain on a labelled record, such as 100.hea of the MIT-BIH Arrhythmia Database. Give its path."""

from records import run_on_record

run_on_record("ecg_chain", ["front_end"], __doc__)
