"""Campaigns: from a YAML file to judged runs, their record and their comparison."""
