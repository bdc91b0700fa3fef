"""Beat detection, classification, wave delineation, alignment and average beats.

`finding` runs the steps in order. Terms used throughout:

- trace, tick: the leads resampled to 250 Hz for the decisions, and one sample (4 ms) of them.
- group: beats with the same QRS shape.
- bounds, markers: the delineator's raw wave onsets and ends, and those that pass the checks.
- dominant: the beats that go into the median and mean beats.
- beat array: a file of beats that are already cut out, stored end to end as rows.
"""
