"""The report's charts as files for a paper.

A chart is stated once, as a `Picture` in Plotly's terms. The page hands that to Plotly; here `drawing` has
matplotlib draw it and `data` writes it as CSV. `files` names the files of a whole report.
"""
