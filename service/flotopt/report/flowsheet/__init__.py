"""The flowsheet: graph, then placement on a grid, routing, track order, drawing, and SVG.

Equipment and every label stand in the slots of a grid. Pipes leave a slot along its centre lines
and otherwise run on tracks of their own in the channels between slots. Slots and channels grow to
fit what they hold, so no label meets another and no pipe passes through a bank, for any circuit.
"""
