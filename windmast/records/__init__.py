"""The vocabulary of measurements, their averaging and their quality control.

A frame of records is indexed by `time`, in whole seconds since 1970 (UTC), and has one column per
quantity, such as `wind_speed_80m`. A forecast also has `issued` and `member`; neighbours have
`station`. Each quantity has the one unit that `quantities` gives it, and NaN is a missing value.

An array has one value per record, of shape (n,), unless its docstring says otherwise. Its `times`
are such seconds, and rise.
"""
