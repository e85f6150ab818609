"""Layers, drawings, sheets, schedules, the report and the result folder. Nothing here knows a system."""
