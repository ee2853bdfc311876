import json


def command() -> None:
    """Print the JSON Schema of campaign files, for editors."""
    from bellbench.campaign.spec import Campaign

    schema = Campaign.model_json_schema()
    schema["required"].remove("name")
    print(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=2))
