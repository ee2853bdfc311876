"""Reads CSV files and workbooks as people save them. `instance_tables` leads through the rest."""
