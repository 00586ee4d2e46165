"""The vocabulary of measurements, their averaging and their quality control.

A frame of records is indexed by `time`, in whole seconds since 1970 (UTC), and has one column per
quantity, such as `wind_speed_80m`. A forecast also has `issued` and `member`; neighbours have
`station`.
"""
