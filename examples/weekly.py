"""Plots how alike two people were, week by week.

Usage: weekly.py CollegeMsg.txt 9 323 weekly.png

The log has a sender, a receiver and a Unix time in each row, as SNAP's CollegeMsg does.
"""

import sys
import tempfile

import matplotlib.pyplot as plt

from simrank_store import Store

log, a, b, picture = sys.argv[1:]
with (
    tempfile.TemporaryDirectory() as folder,
    Store.build(folder, log, time_column=3, window="28d", history="all", on_demand=True) as store,
):
    dates, _, scores = zip(*store.history(a, b, every="7d"), strict=True)

figure, axes = plt.subplots(figsize=(7, 3), layout="constrained")
axes.plot(dates, scores, marker=".")
axes.set(title=f"Who wrote to {a} and to {b} in the last four weeks", ylabel="Normalised score")
figure.savefig(picture)
