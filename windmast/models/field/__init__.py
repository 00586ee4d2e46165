"""The wind between the stations of a network (Kiessling et al. 2021).

A method takes the stations' places, their winds and the wanted places, and returns the winds
there. A place is east, north and up, each in units of the network's own spread. A wind is a complex
number: eastward, plus i times northward.
"""
