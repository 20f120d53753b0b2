#!/usr/bin/env python3
"""Prints each word with a count of 1, as a Hadoop Streaming mapper does."""

import sys

lines = 0
for line in sys.stdin:
    lines += 1
    for word in line.split():
        print(f"{word}\t1")
print(f"reporter:counter:sample,lines,{lines}", file=sys.stderr)
