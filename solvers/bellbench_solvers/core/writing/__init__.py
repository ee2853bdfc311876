"""Writes instances and plans for people and their programs: JSON, CSV files, workbooks and GeoJSON."""
