"""A centipede's gait, after Yano's thesis on centipede walking with body undulation (2018)."""
