"""The Parquet record of a campaign, and its mirror in MLflow."""
