"""From a YAML file to a validated campaign, and on to its grid of runs."""
