"""The Browser guide, the report and explanations."""
