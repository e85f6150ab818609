"""Layers, drawings, sheets, schedules, the design and the result folder. Nothing here knows a system."""
