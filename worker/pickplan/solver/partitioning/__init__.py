"""Chooses from a pool of known batches the cheapest set that holds each order once, which is set partitioning.

Its linear relaxation, the master, may use batches in fractions, and gives each order a price. A batch's reduced cost is
its length less its orders' prices. Batches of low reduced cost are the likely parts of a good plan, so column
generation looks for more of those, and rounding, diving and recombination make plans of them.

Long tasks are generators. They yield the work done since the last yield, in steps of about a nanosecond, so that the
caller can stop them at any time, and can count work where a clock would make runs differ.
"""
